//! The control flow of Rust itself. Steps that are split share it with plain statements.

use std::mem::{replace, take};

use syn::{BinOp, Block, Expr, Item, Lifetime, Local, Macro, Pat, PatIdent, Type};

use super::build::Builder;
use super::{Event, Jump, Kind, NodeId};
use crate::syntax::{as_name, ungrouped};
use crate::visitors::visit::{self, Visit};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Refutable {
    Yes,
    No,
}

impl Builder {
    pub fn declare_pattern(&mut self, pattern: &Pat, refutable: Refutable, kind: fn() -> Kind) {
        let mut names = PatternNames(Vec::new());
        names.visit_pat(pattern);
        for name in names.0 {
            // Only the convention tells `None` from a new binding.
            let is_constant = refutable == Refutable::Yes
                && name.ident.to_string().starts_with(char::is_uppercase)
                && name.mutability.is_none()
                && name.subpat.is_none();
            if !is_constant {
                let is_mut = name.mutability.is_some() && name.by_ref.is_none();
                self.declare(&name.ident, is_mut, kind());
            }
        }
    }

    pub fn local(&mut self, local: &Local, otherwise: Option<impl FnOnce(&mut Self)>) {
        let Some(init) = &local.init else {
            return self.declare_pattern(&local.pat, Refutable::No, || Kind::Deferred);
        };
        self.visit_expr(&init.expr);
        let refutable = if otherwise.is_some() {
            Refutable::Yes
        } else {
            Refutable::No
        };
        if let Some(otherwise) = otherwise {
            let matched = self.cursor.clone();
            otherwise(self);
            self.cursor = matched;
        }
        self.declare_pattern(&local.pat, refutable, || Kind::Initialized);
    }

    /// Leaves the cursor where the condition holds, and gives the nodes where it does not.
    fn test(&mut self, condition: &Expr) -> Vec<NodeId> {
        match ungrouped(condition) {
            Expr::Binary(both) if matches!(both.op, BinOp::And(_)) => {
                let mut failed = self.test(&both.left);
                failed.extend(self.test(&both.right));
                failed
            }
            Expr::Let(binding) => {
                self.visit_expr(&binding.expr);
                let failed = self.cursor.clone();
                self.declare_pattern(&binding.pat, Refutable::Yes, || Kind::Initialized);
                failed
            }
            other => {
                self.visit_expr(other);
                self.cursor.clone()
            }
        }
    }

    pub fn choose(
        &mut self,
        condition: &Expr,
        then: impl FnOnce(&mut Self),
        otherwise: impl FnOnce(&mut Self),
    ) {
        let failed = self.scoped(|this| {
            let failed = this.test(condition);
            then(this);
            failed
        });
        let after_then = replace(&mut self.cursor, failed);
        otherwise(self);
        self.cursor.extend(after_then);
        self.merge();
    }

    pub fn select<'a>(
        &mut self,
        scrutinee: &Expr,
        patterns: impl Iterator<Item = &'a Pat>,
        mut arm: impl FnMut(&mut Self, usize),
    ) {
        self.visit_expr(scrutinee);
        let mut ends = Vec::new();
        for (index, pattern) in patterns.enumerate() {
            self.merge();
            let mut unmatched = self.cursor.clone();
            self.scoped(|this| {
                this.declare_pattern(pattern, Refutable::Yes, || Kind::Initialized);
                if let Pat::Guard(guarded) = pattern {
                    unmatched.extend(this.test(&guarded.guard));
                }
                arm(this, index);
            });
            ends.extend(replace(&mut self.cursor, unmatched));
        }
        self.cursor = ends;
    }

    /// A loop that starts each lap at `head`: a `while` with a condition, a `for` with a pattern.
    pub fn repeat(
        &mut self,
        label: Option<&Lifetime>,
        head: NodeId,
        condition: Option<&Expr>,
        pattern: Option<&Pat>,
        body: impl FnOnce(&mut Self),
    ) {
        self.breakable(label, Some(head), |this| {
            this.scoped(|this| {
                let mut finished = condition.map(|it| this.test(it)).unwrap_or_default();
                if let Some(pattern) = pattern {
                    finished = this.cursor.clone();
                    this.declare_pattern(pattern, Refutable::No, || Kind::Initialized);
                }
                body(this);
                this.flow
                    .graph
                    .connect(&replace(&mut this.cursor, finished), head);
            });
        });
    }

    /// Code that may run later, often or never, and that no jump leaves.
    pub fn deferred(&mut self, walk: impl FnOnce(&mut Self)) {
        let before = self.cursor.clone();
        let (targets, returns) = (take(&mut self.targets), take(&mut self.returns));
        let captured_below = replace(&mut self.captured_below, self.flow.bindings.len());
        self.scoped(walk);
        (self.targets, self.returns, self.captured_below) = (targets, returns, captured_below);
        self.cursor = before;
    }

    /// Keeps the cursor short, so that edges do not multiply.
    pub fn merge(&mut self) {
        if self.cursor.len() > 1 {
            self.add(Event::Pass);
        }
    }

    /// The left side of `=`, which may take a tuple or a struct apart.
    fn assign(&mut self, place: &Expr) {
        match ungrouped(place) {
            Expr::Tuple(tuple) => tuple.elems.iter().for_each(|it| self.assign(it)),
            Expr::Array(array) => array.elems.iter().for_each(|it| self.assign(it)),
            Expr::Call(call) => call.args.iter().for_each(|it| self.assign(it)),
            Expr::Struct(fields) => fields.fields.iter().for_each(|it| self.assign(&it.expr)),
            other => match as_name(other)
                .and_then(|it| Some((self.resolve(&it.to_string(), it.span())?, it)))
            {
                Some((id, name)) => self.write(id, name.span()),
                None => self.visit_expr(other),
            },
        }
    }

    fn plain_loop(
        &mut self,
        label: Option<&syn::Label>,
        condition: Option<&Expr>,
        pattern: Option<&Pat>,
        body: &Block,
    ) {
        let (label, head) = (label.map(|label| &label.name), self.add(Event::Pass));
        self.repeat(label, head, condition, pattern, |this| {
            this.visit_block(body)
        });
    }
}

impl Visit<'_> for Builder {
    fn visit_expr(&mut self, expr: &Expr) {
        match expr {
            Expr::Path(_) => {
                if let Some(name) = as_name(expr) {
                    self.read_name(&name.to_string(), name.span());
                }
            }
            Expr::Assign(assign) => {
                self.visit_expr(&assign.right);
                self.assign(&assign.left);
            }
            Expr::Binary(lazy) if matches!(lazy.op, BinOp::And(_) | BinOp::Or(_)) => {
                self.visit_expr(&lazy.left);
                let skipped = self.cursor.clone();
                self.visit_expr(&lazy.right);
                self.cursor.extend(skipped);
                self.merge();
            }
            Expr::If(choice) => self.choose(
                &choice.cond,
                |this| this.visit_block(&choice.then_branch),
                |this| {
                    choice
                        .else_branch
                        .iter()
                        .for_each(|(_, it)| this.visit_expr(it))
                },
            ),
            Expr::Match(choice) => {
                let patterns = choice.arms.iter().map(|arm| &arm.pat);
                self.select(&choice.expr, patterns, |this, index| {
                    this.visit_expr(&choice.arms[index].body);
                });
            }
            Expr::Loop(it) => self.plain_loop(it.label.as_ref(), None, None, &it.body),
            Expr::While(it) => self.plain_loop(it.label.as_ref(), Some(&it.cond), None, &it.body),
            Expr::ForLoop(it) => {
                self.visit_expr(&it.expr);
                self.plain_loop(it.label.as_ref(), None, Some(&it.pat), &it.body);
            }
            Expr::Block(inner) if let Some(label) = &inner.label => {
                self.breakable(Some(&label.name), None, |this| {
                    this.visit_block(&inner.block)
                });
            }
            Expr::Break(jump) => {
                jump.expr.iter().for_each(|value| self.visit_expr(value));
                let from = take(&mut self.cursor);
                if let Some(target) = self.target(jump.label.as_ref(), Jump::Break) {
                    target.breaks.extend(from);
                }
            }
            Expr::Continue(jump) => {
                let from = take(&mut self.cursor);
                if let Some(head) = self
                    .target(jump.label.as_ref(), Jump::Continue)
                    .and_then(|it| it.head)
                {
                    self.flow.graph.connect(&from, head);
                }
            }
            Expr::Return(done) => {
                done.expr.iter().for_each(|value| self.visit_expr(value));
                self.returns.append(&mut self.cursor);
            }
            Expr::Try(attempt) => {
                self.visit_expr(&attempt.expr);
                self.returns.extend(&self.cursor);
            }
            Expr::Closure(closure) => self.deferred(|this| {
                for input in &closure.inputs {
                    this.declare_pattern(input, Refutable::No, || Kind::Initialized);
                }
                this.visit_expr(&closure.body);
            }),
            Expr::Async(inner) => self.deferred(|this| this.visit_block(&inner.block)),
            _ => visit::visit_expr(self, expr),
        }
    }

    fn visit_block(&mut self, block: &Block) {
        self.scoped(|this| visit::visit_block(this, block));
    }

    fn visit_local(&mut self, local: &Local) {
        let otherwise = local.init.as_ref().and_then(|init| init.diverge.as_ref());
        self.local(
            local,
            otherwise.map(|(_, it)| |this: &mut Self| this.visit_expr(it)),
        );
    }

    fn visit_item(&mut self, item: &Item) {
        if let Item::Macro(definition) = item {
            self.define_macro(definition);
        }
    }

    fn visit_macro(&mut self, call: &Macro) {
        self.call_macro(call);
    }

    fn visit_type(&mut self, _: &Type) {}

    fn visit_attribute(&mut self, _: &syn::Attribute) {}
}

struct PatternNames<'a>(Vec<&'a PatIdent>);

impl<'a> Visit<'a> for PatternNames<'a> {
    fn visit_pat(&mut self, pattern: &'a Pat) {
        match pattern {
            // Every alternative binds the same names.
            Pat::Or(cases) => cases
                .cases
                .iter()
                .take(1)
                .for_each(|case| self.visit_pat(case)),
            Pat::Ident(name) => {
                self.0.push(name);
                visit::visit_pat_ident(self, name);
            }
            other => visit::visit_pat(self, other),
        }
    }

    fn visit_expr(&mut self, _: &Expr) {}
}
