//! What a body does with a kept local, as far as the verifier's key needs to know.
//!
//! It goes by the form of each use, and knows neither types nor what a method does. A use that it
//! does not understand sees the whole value.

use proc_macro2::{LineColumn, Span, TokenStream};
use quote::ToTokens;
use syn::{BinOp, Expr, Ident, Item, Local, Macro, Member, Pat, Stmt, UnOp};

use super::flow::{Binding, Flow};
use crate::syntax::{Arguments, Scenario, as_name, macro_name, mentions, same_name, ungrouped};
use crate::visitors::visit::{self, Visit};

/// The most that a use can get out of a collection. A standard one shows its order only to an
/// iterator or a closure.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Sight {
    /// A comparison, or one call whose result is no iterator, as in `if seen.is_empty()`.
    Nothing,
    /// The result of a call that is given a key, as in `let is_new = seen.insert(x)`.
    Answers,
    /// That result has methods called on it or is looped over, as in `prices.get(x).copied()`.
    Items,
    Whole,
    /// The value is handed on by `&mut`.
    Lent,
}

/// What takes the value of an expression.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Taker {
    /// `==`, an assignment to it, or a message.
    Blind,
    /// An operator, a condition or a `;`, none of which takes an iterator apart.
    Operator,
    Loop,
    /// A function or a method.
    Call,
    Any,
}

/// One mention of a local: `name.field.field[index].method().method()`.
struct Use {
    name: Ident,
    fields: Vec<Member>,
    sight: Sight,
    /// Whether the local is itself an operand, and so no iterator.
    is_operand: bool,
    /// The local that takes the result of its one call.
    result: Option<Ident>,
    /// Whether its one call is lent its arguments, as in `all.difference(&taken)`. A set may then
    /// give an iterator.
    may_combine: bool,
    /// Whether what it gives is looped over or handed to a call.
    is_handed_on: bool,
    has_calls: bool,
    /// In an unknown macro, a field may be no field of Rust's.
    is_plain_rust: bool,
}

/// A field that a `let` takes out of a local, as in `let Room { guests } = room`.
struct Part {
    whole: Ident,
    fields: Vec<Member>,
    name: Ident,
}

pub struct Uses {
    all: Vec<Use>,
    parts: Vec<Part>,
    /// The types of the parameters. A pattern that names one of them is no variant's.
    parameter_types: TokenStream,
    /// The format strings of messages, which may name locals.
    messages: Vec<Span>,
    /// The locals that are declared as closures or as `&mut` borrows.
    closures: Vec<Ident>,
    is_plain_rust: bool,
}

fn place(span: Span) -> (LineColumn, LineColumn) {
    (span.start(), span.end())
}

fn is_used_at(binding: &Binding, span: Span) -> bool {
    binding.uses.iter().any(|it| place(it.1) == place(span))
}

impl Uses {
    pub fn of(scenario: &Scenario) -> Self {
        let mut uses = Self {
            all: Vec::new(),
            parts: Vec::new(),
            parameter_types: (scenario.parameters())
                .flat_map(|it| it.ty.to_token_stream())
                .collect(),
            messages: Vec::new(),
            closures: Vec::new(),
            is_plain_rust: true,
        };
        uses.visit_block(&scenario.body);
        let labels = scenario.yields.iter().flat_map(|site| &site.labels);
        for argument in labels.flat_map(|label| &label.arguments) {
            uses.visit_expr(argument);
        }
        uses
    }

    fn named<'a>(&'a self, name: &'a Ident) -> impl Iterator<Item = &'a Use> {
        self.all.iter().filter(|it| same_name(&it.name, name))
    }

    /// The paths of fields that plain Rust names in the local.
    pub fn fields<'a>(&'a self, binding: &'a Binding, flow: &Flow) -> Vec<&'a [Member]> {
        let namesakes = flow.bindings.iter().filter(|it| it.name == binding.name);
        let others = Vec::from_iter(namesakes.filter(|it| !std::ptr::eq(*it, binding)));
        let mut paths = Vec::new();
        let named = self.named(&binding.name).filter(|it| it.is_plain_rust);
        let parts = self.parts_of(binding).map(|it| (&it.whole, &*it.fields));
        for (name, fields) in named.map(|it| (&it.name, &*it.fields)).chain(parts) {
            let is_used = |binding: &Binding| is_used_at(binding, name.span());
            let is_own = is_used(binding) && !others.iter().any(|it| is_used(it));
            if is_own && !fields.is_empty() && !paths.contains(&fields) {
                paths.push(fields);
            }
        }
        paths
    }

    /// Only those of a parameter, whose type is declared. A search makes any other local anew.
    fn parts_of<'a>(&'a self, binding: &'a Binding) -> impl Iterator<Item = &'a Part> {
        let parts = self.parts.iter().filter(|_| binding.step.is_none());
        parts.filter(|it| same_name(&it.whole, &binding.name))
    }

    /// How much the body sees of the local, or of one of its fields.
    pub fn sight(&self, binding: &Binding, fields: &[Member]) -> Sight {
        let uses = || self.named(&binding.name);
        let known = uses()
            .map(|it| it.name.span())
            .chain(self.messages.iter().copied());
        let known = std::collections::HashSet::<_>::from_iter(known.map(place));
        let is_hidden = binding.uses.iter().any(|it| !known.contains(&place(it.1)));
        let sight = |it: &Use| match &it.result {
            Some(result) if self.is_operand(result) => Sight::Nothing,
            _ if binding.step.is_none() && self.may_iterate(it) => it.sight.max(Sight::Items),
            _ => it.sight,
        };
        // A field that cannot be visited by itself counts as the whole local.
        let counts = |it: &&Use| it.fields == fields || fields.is_empty() && !it.is_plain_rust;
        let parts = self.parts_of(binding).filter(|it| it.fields == fields);
        let of_parts = parts.flat_map(|it| self.named(&it.name));
        let sights = uses().filter(counts).chain(of_parts).map(sight);
        let hidden = (is_hidden && fields.is_empty()).then_some(Sight::Whole);
        sights.chain(hidden).max().unwrap_or(Sight::Nothing)
    }

    /// Whether the result of the one call is treated as an iterator could be.
    fn may_iterate(&self, call: &Use) -> bool {
        let mut results = call.result.iter().flat_map(|name| self.named(name));
        call.may_combine && (call.is_handed_on || results.any(|it| it.is_handed_on || it.has_calls))
    }

    /// Records the fields of `whole` that `pattern` binds, below those in `fields`.
    fn take_apart(&mut self, pattern: &Pat, whole: &Ident, fields: Vec<Member>) {
        let is_declared =
            |name: &Ident| mentions(self.parameter_types.clone(), &[&name.to_string()]).is_some();
        let members: Vec<(Member, &Pat)> = match pattern {
            Pat::Ident(it) if !fields.is_empty() => {
                let (whole, name) = (whole.clone(), it.ident.clone());
                return self.parts.push(Part {
                    whole,
                    fields,
                    name,
                });
            }
            Pat::Struct(it) if it.path.get_ident().is_some_and(is_declared) => {
                Vec::from_iter(it.fields.iter().map(|it| (it.member.clone(), &*it.pat)))
            }
            Pat::Tuple(it) => {
                let known = it.elems.iter().take_while(|it| !matches!(it, Pat::Rest(_)));
                (0_usize..).map(Member::from).zip(known).collect()
            }
            _ => return,
        };
        for (member, pattern) in members {
            self.take_apart(pattern, whole, [&fields[..], &[member]].concat());
        }
    }

    fn is_operand(&self, name: &Ident) -> bool {
        self.named(name).next().is_some() && self.named(name).all(|it| it.is_operand)
    }

    fn record(&mut self, expr: &Expr, taker: Taker, result: Option<&Ident>) {
        let (mut link, mut fields) = (ungrouped(expr), Vec::new());
        // Of the calls and indices: how many, and whether the innermost is given a key.
        let (mut calls, mut indices, mut has_key, mut has_closure) = (0, 0, false, false);
        let (mut is_lent, mut lends) = (false, false);
        loop {
            link = ungrouped(match link {
                Expr::Reference(inner) => {
                    is_lent |= inner.mutability.is_some() && calls == 0;
                    &inner.expr
                }
                Expr::Unary(inner) if matches!(inner.op, UnOp::Deref(_)) => &inner.expr,
                Expr::Field(inner) => {
                    fields.insert(0, inner.member.clone());
                    &inner.base
                }
                Expr::Index(inner) => {
                    self.record(&inner.index, Taker::Operator, None);
                    fields.clear();
                    (indices, has_key) = (indices + 1, true);
                    &inner.expr
                }
                Expr::MethodCall(call) => {
                    (call.args.iter()).for_each(|it| self.record(it, Taker::Call, None));
                    lends =
                        (call.args.iter()).any(|it| matches!(ungrouped(it), Expr::Reference(_)));
                    fields.clear();
                    has_closure = call.args.iter().any(|it| self.can_act(it));
                    (calls, has_key) = (calls + 1, !call.args.is_empty() && !has_closure);
                    &call.receiver
                }
                _ => break,
            });
        }
        let Some(name) = as_name(link) else {
            return self.visit_parts(link);
        };
        let (links, is_one_call) = (calls + indices, calls == 1 && !has_closure);
        let sight = match taker {
            _ if is_lent => Sight::Lent,
            Taker::Blind if calls == 0 => Sight::Nothing,
            Taker::Blind | Taker::Operator if is_one_call => Sight::Nothing,
            _ if has_key && links == 1 && taker != Taker::Loop => Sight::Answers,
            _ if has_key => Sight::Items,
            _ => Sight::Whole,
        };
        self.all.push(Use {
            name: name.clone(),
            is_operand: links + fields.len() == 0 && taker <= Taker::Operator,
            fields,
            sight,
            result: result.filter(|_| is_one_call && links == 1).cloned(),
            may_combine: lends && is_one_call,
            is_handed_on: matches!(taker, Taker::Loop | Taker::Call),
            has_calls: calls > 0,
            is_plain_rust: self.is_plain_rust,
        });
    }

    fn visit_parts(&mut self, expr: &Expr) {
        let mut operand = |expr: &Expr, taker| self.record(expr, taker, None);
        match expr {
            Expr::Assign(it) => {
                operand(&it.left, Taker::Blind);
                operand(&it.right, Taker::Any);
            }
            Expr::Binary(it) => {
                let is_equation = matches!(it.op, BinOp::Eq(_) | BinOp::Ne(_));
                let taker = if is_equation {
                    Taker::Blind
                } else {
                    Taker::Operator
                };
                operand(&it.left, taker);
                operand(&it.right, taker);
            }
            Expr::Call(it) => {
                operand(&it.func, Taker::Any);
                it.args.iter().for_each(|it| operand(it, Taker::Call));
            }
            Expr::Unary(it) => operand(&it.expr, Taker::Operator),
            Expr::Cast(it) => operand(&it.expr, Taker::Operator),
            Expr::Range(it) => {
                (it.start.iter().chain(&it.end)).for_each(|end| operand(end, Taker::Operator));
            }
            Expr::If(it) => {
                operand(&it.cond, Taker::Operator);
                self.visit_block(&it.then_branch);
                (it.else_branch.iter()).for_each(|(_, other)| self.visit_expr(other));
            }
            Expr::While(it) => {
                operand(&it.cond, Taker::Operator);
                self.visit_block(&it.body);
            }
            Expr::ForLoop(it) => {
                operand(&it.expr, Taker::Loop);
                self.visit_block(&it.body);
            }
            // A field of a union can be named only there.
            Expr::Unsafe(_) => self.within(false, |this| visit::visit_expr(this, expr)),
            other => visit::visit_expr(self, other),
        }
    }

    fn within(&mut self, is_plain_rust: bool, visit: impl FnOnce(&mut Self)) {
        let outer = self.is_plain_rust;
        self.is_plain_rust &= is_plain_rust;
        visit(self);
        self.is_plain_rust = outer;
    }

    /// Whether a method could call or change this argument, and so show it an order.
    fn can_act(&self, argument: &Expr) -> bool {
        match ungrouped(argument) {
            Expr::Reference(inner) => inner.mutability.is_some() || self.can_act(&inner.expr),
            Expr::Closure(_) => true,
            other => as_name(other).is_some_and(|name| self.closures.contains(name)),
        }
    }
}

impl Visit<'_> for Uses {
    fn visit_expr(&mut self, expr: &Expr) {
        self.record(expr, Taker::Any, None);
    }

    fn visit_stmt(&mut self, statement: &Stmt) {
        match statement {
            Stmt::Expr(expr, Some(_)) => self.record(expr, Taker::Operator, None),
            other => visit::visit_stmt(self, other),
        }
    }

    fn visit_local(&mut self, local: &Local) {
        let mut source = local.init.as_ref().map(|init| ungrouped(&init.expr));
        if let Some(Expr::Reference(borrow)) = source {
            source = Some(ungrouped(&borrow.expr));
        }
        if let Some(whole) = source.and_then(as_name).filter(|_| self.is_plain_rust) {
            self.take_apart(&local.pat, whole, Vec::new());
        }
        match (&local.pat, &local.init) {
            (Pat::Ident(result), Some(init)) if init.diverge.is_none() => {
                if self.can_act(&init.expr) {
                    self.closures.push(result.ident.clone());
                }
                self.record(&init.expr, Taker::Any, Some(&result.ident));
            }
            _ => visit::visit_local(self, local),
        }
    }

    fn visit_macro(&mut self, call: &Macro) {
        let (taker, is_plain_rust) = match &*macro_name(call) {
            "assert" | "assert_eq" | "assert_ne" | "panic" | "print" | "println" | "eprint"
            | "eprintln" => (Taker::Blind, true),
            "vec" | "format" | "write" | "writeln" | "matches" | "formula" => (Taker::Any, true),
            _ => (Taker::Any, false),
        };
        self.within(is_plain_rust, |this| {
            for argument in Arguments::of(call).iter().flat_map(|it| &it.exprs) {
                match argument {
                    Expr::Lit(text) if taker == Taker::Blind => this.messages.push(text.lit.span()),
                    _ => this.record(argument, taker, None),
                }
            }
        });
    }

    fn visit_item(&mut self, _: &Item) {}
}
