//! Finds every yield, reads its labels, and checks that a scenario can stop where it stands.

use proc_macro2::Literal;
use syn::{Attribute, Block, Expr, ExprLit, ExprYield, Item, Lit, Local, Macro, Pat, Stmt};

use super::{Arguments, LabelKind, Yield, macro_name, mentions, recover, reported, source};
use super::{has_let, operands};
use crate::diagnostics::Errors;
use crate::visitors::visit_mut::{self, VisitMut};

pub struct Placed {
    pub yields: Vec<Yield>,
    pub is_garbled: bool,
}

/// What the signature says that a scenario gives.
#[derive(Clone, Copy, PartialEq)]
pub enum Output {
    Nothing,
    /// A value of a type that is known to have no `?`.
    Plain,
    Any,
    /// The signature has been reported.
    Unknown,
}

/// Replaces the labels of each yield by its index.
pub fn mark_yields(body: &mut Block, output: Output, errors: &mut Errors) -> Placed {
    let mut marker = Marker {
        errors,
        placed: Placed {
            yields: Vec::new(),
            is_garbled: false,
        },
        barrier: None,
        output,
        is_silenced: false,
    };
    let value = if marker.gives_value() {
        Value::Used
    } else {
        Value::Unused
    };
    marker.block(body, value);
    marker.placed
}

#[derive(Clone, Copy, PartialEq)]
enum Value {
    Used,
    Unused,
}

/// What lies between a piece of code and the scenario's own statements. The greatest is named.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Barrier {
    Expression,
    LetChain,
    Guard,
    Unsafe,
    Macro,
    Async,
    Closure,
    Item,
}

struct Marker<'a> {
    errors: &'a mut Errors,
    placed: Placed,
    barrier: Option<Barrier>,
    output: Output,
    is_silenced: bool,
}

impl Marker<'_> {
    fn gives_value(&self) -> bool {
        matches!(self.output, Output::Plain | Output::Any)
    }

    fn behind(&mut self, barrier: Barrier, visit: impl FnOnce(&mut Self)) {
        let outer = self.barrier;
        self.barrier = outer.max(Some(barrier));
        visit(self);
        self.barrier = outer;
    }

    fn block(&mut self, block: &mut Block, value: Value) {
        let count = block.stmts.len();
        for (index, statement) in block.stmts.iter_mut().enumerate() {
            match statement {
                Stmt::Local(local) => self.local(local),
                Stmt::Expr(tail, None) if index + 1 == count => self.expr(tail, value),
                Stmt::Expr(expr, _) => self.expr(expr, Value::Unused),
                other => self.visit_stmt_mut(other),
            }
        }
    }

    fn local(&mut self, local: &mut Local) {
        let Some(init) = &mut local.init else { return };
        let was_silenced = self.is_silenced;
        self.is_silenced |= silences(&local.attrs);
        let first = self.placed.yields.len();
        self.expr(&mut init.expr, Value::Used);
        if let (Pat::Wild(_), Expr::Yield(_)) = (&local.pat, super::ungrouped(&init.expr)) {
            self.placed.yields[first].gives_event = false;
        }
        if let Some((_, otherwise)) = &mut init.diverge {
            self.expr(otherwise, Value::Unused);
        }
        let condition = local.attrs.iter().find(|attr| attr.path().is_ident("cfg"));
        if let Some(attr) = condition.filter(|_| self.placed.yields.len() > first) {
            let help = "put it on a block around the `let` and the uses of its local";
            (self.errors).report(attr, "`cfg` cannot remove a `let` that yields", help);
        }
        self.is_silenced = was_silenced;
    }

    fn expr(&mut self, expr: &mut Expr, value: Value) {
        let was_silenced = self.is_silenced;
        self.is_silenced |= silences(super::statement_attributes(expr));
        match expr {
            Expr::Yield(site) => self.mark(site, value),
            Expr::Paren(inner) => self.expr(&mut inner.expr, value),
            Expr::Group(inner) => self.expr(&mut inner.expr, value),
            Expr::Block(inner) => self.block(&mut inner.block, value),
            Expr::Loop(inner) => self.block(&mut inner.body, Value::Unused),
            Expr::While(inner) => {
                self.visit_expr_mut(&mut inner.cond);
                self.block(&mut inner.body, Value::Unused);
            }
            Expr::ForLoop(inner) => {
                self.visit_expr_mut(&mut inner.expr);
                self.block(&mut inner.body, Value::Unused);
            }
            Expr::If(inner) => {
                self.visit_expr_mut(&mut inner.cond);
                self.block(&mut inner.then_branch, value);
                if let Some((_, otherwise)) = &mut inner.else_branch {
                    self.expr(otherwise, value);
                }
            }
            Expr::Match(inner) => {
                self.visit_expr_mut(&mut inner.expr);
                for arm in &mut inner.arms {
                    self.behind(Barrier::Guard, |this| this.visit_pat_mut(&mut arm.pat));
                    self.expr(&mut arm.body, value);
                }
            }
            Expr::Binary(chain) if has_let(&chain.left) || has_let(&chain.right) => {
                self.visit_expr_mut(&mut chain.left);
                self.behind(Barrier::LetChain, |this| {
                    this.visit_expr_mut(&mut chain.right)
                });
            }
            Expr::Closure(closure) => {
                self.behind(Barrier::Closure, |this| {
                    this.expr(&mut closure.body, Value::Unused)
                });
            }
            Expr::Async(inner) => {
                self.behind(Barrier::Async, |this| {
                    this.block(&mut inner.block, Value::Unused)
                });
            }
            Expr::Unsafe(inner) => {
                self.behind(Barrier::Unsafe, |this| this.block(&mut inner.block, value));
            }
            Expr::Try(inner)
                if matches!(self.output, Output::Nothing | Output::Plain)
                    && self.barrier <= Some(Barrier::Macro) =>
            {
                self.errors.report(
                    inner.question_token,
                    "`?` needs a scenario that gives a `Result` or an `Option`",
                    "give it such a return type, or fail the run with `expect(…)`",
                );
                self.placed.is_garbled |= super::has_yield(&inner.expr);
                *expr = reported();
            }
            Expr::Await(inner) if self.gives_value() && self.barrier <= Some(Barrier::Macro) => {
                let help = "a scenario waits with `yield wait_for(…)`";
                (self.errors).report(inner.await_token, "a scenario cannot `await`", help);
                *expr = reported();
            }
            other => {
                let parts = operands(other);
                if parts.is_empty() {
                    self.behind(Barrier::Expression, |this| {
                        visit_mut::visit_expr_mut(this, other)
                    });
                } else {
                    parts
                        .into_iter()
                        .for_each(|(part, _)| self.visit_expr_mut(part));
                }
            }
        }
        self.is_silenced = was_silenced;
    }

    fn mark(&mut self, marked: &mut ExprYield, value: Value) {
        let mut site = Yield::parse(marked, self.errors);
        site.gives_event = value == Value::Used;
        site.is_silenced = self.is_silenced;
        if let Some(barrier) = self.barrier {
            let (problem, help) = barrier.explanation();
            self.errors.report(marked.yield_token, problem, help);
        } else if self.gives_value()
            && site.can_interrupt()
            && let Some(label) =
                (site.labels.iter()).find(|it| it.kind == Some(LabelKind::Interrupt))
        {
            self.errors.report(
                &label.name,
                "`interrupt` would end this scenario without its value",
                "put it on the call, as in `yield from(…).interrupt(…)`, which gives an `Option`",
            );
        }
        let index = self.placed.yields.len();
        self.placed.yields.push(site);
        let mut labels = std::mem::take(&mut self.placed.yields[index].labels);
        for argument in labels.iter_mut().flat_map(|label| &mut label.arguments) {
            self.behind(Barrier::Expression, |this| this.visit_expr_mut(argument));
        }
        self.placed.yields[index].labels = labels;
        let mut index = Literal::usize_unsuffixed(index);
        index.set_span(source::extent(&*marked).1);
        marked.expr = Some(Box::new(Expr::Lit(ExprLit {
            attrs: Vec::new(),
            lit: Lit::new(index),
        })));
    }
}

impl VisitMut for Marker<'_> {
    fn visit_expr_mut(&mut self, expr: &mut Expr) {
        self.expr(expr, Value::Used);
    }

    fn visit_block_mut(&mut self, block: &mut Block) {
        let value = match self.barrier {
            Some(Barrier::Item) => Value::Unused,
            _ => Value::Used,
        };
        self.block(block, value);
    }

    fn visit_item_mut(&mut self, item: &mut Item) {
        self.behind(Barrier::Item, |this| visit_mut::visit_item_mut(this, item));
    }

    fn visit_macro_mut(&mut self, call: &mut Macro) {
        let is_quoted = matches!(
            &*macro_name(call),
            "stringify" | "scenario" | recover::GARBLED
        );
        let Some(keyword) = mentions(call.tokens.clone(), &["yield"]).filter(|_| !is_quoted) else {
            return;
        };
        if Arguments::of(call).is_some() {
            self.behind(Barrier::Macro, |this| {
                Arguments::edit(call, &["yield"], |argument| this.visit_expr_mut(argument));
            });
        } else {
            let (problem, help) = Barrier::Macro.explanation();
            self.errors.report(keyword, problem, help);
            self.placed.is_garbled = true;
        }
    }
}

impl Barrier {
    fn explanation(self) -> (&'static str, &'static str) {
        let name_it_first = "yield first, as in `let event = yield …;`, and use `event` here";
        match self {
            Self::Expression => (
                "a yield cannot be inside a label or a constant",
                name_it_first,
            ),
            Self::LetChain => (
                "in a condition with a `let`, only the first part can yield",
                "nest one `if` in another",
            ),
            Self::Guard => (
                "a yield cannot be in the guard of a `match` arm",
                "move the test into the arm, as an `if`",
            ),
            Self::Macro => ("a yield cannot be inside another macro", name_it_first),
            Self::Unsafe => (
                "a yield cannot be inside an unsafe block",
                "end the block before the yield, and start another after it",
            ),
            Self::Async => (
                "a yield cannot be inside an async block",
                "only the scenario's own body can yield: move it out of the block",
            ),
            Self::Closure => (
                "a yield cannot be inside a closure",
                "use a `for` loop, or make the closure a scenario and run it with `yield from(…)`",
            ),
            Self::Item => (
                "a yield cannot be inside a nested function",
                "move the function out, to be a scenario, and run it with `yield from(…)`",
            ),
        }
    }
}

/// Our warnings reach rustc as `deprecated`, so that is the lint that silences them.
pub fn silences(attrs: &[Attribute]) -> bool {
    attrs.iter().any(|attr| {
        (attr.path().is_ident("allow") || attr.path().is_ident("expect"))
            && ["deprecated", "warnings"]
                .iter()
                .any(|lint| source::text(attr).contains(lint))
    })
}
