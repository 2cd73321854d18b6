//! Mistakes in the shape of a formula.

use proc_macro2::Span;
use syn::{BinOp, Block, Expr, ExprCall, ExprMethodCall, Stmt, UnOp};

use super::host_use::{Checker, Usage, as_aggregate};
use super::patterns::within_range;
use crate::syntax::{Builtin, Matching, Term, mark_plain, operator_method, reported};
use crate::syntax::{source, split_items, ungrouped};
use crate::visitors::visit_mut::VisitMut;

impl Checker<'_> {
    pub(super) fn formula(&mut self, expr: &mut Expr) {
        if self.report_malformed(expr) {
            *expr = reported();
            return;
        }
        match expr {
            Expr::Paren(inner) => self.formula(&mut inner.expr),
            Expr::Group(inner) => self.formula(&mut inner.expr),
            Expr::Unary(unary) if !matches!(unary.op, UnOp::Deref(_)) => {
                self.formula(&mut unary.expr)
            }
            Expr::Binary(binary) if self.compares_arrays(binary) => {
                for side in [&mut *binary.left, &mut *binary.right] {
                    self.whole_or_formula(side);
                    if self.names.is_array(side) {
                        *side = as_one_term(side);
                    }
                }
            }
            Expr::Binary(binary) if is_of_formulas(&binary.op) => {
                self.formula(&mut binary.left);
                self.formula(&mut binary.right);
            }
            Expr::Match(_) | Expr::Macro(_) => self.matching(expr),
            Expr::Let(test) if self.report_pattern(&Matching::of_let(test)) => {
                *test.expr = reported()
            }
            Expr::Let(test) => self.subject(&mut test.expr),
            Expr::If(choice) => {
                let is_plain = self.is_plain_if_let(choice);
                let outer = self.subject;
                for part in Term::conditions(&choice.cond) {
                    if let Expr::Let(test) = part {
                        self.enter(&Matching::of_let(test));
                    }
                }
                self.formula(&mut choice.cond);
                self.subject = outer;
                self.formula_block(&mut choice.then_branch);
                if let Some((_, otherwise)) = &mut choice.else_branch {
                    self.formula(otherwise);
                }
                if is_plain {
                    mark_plain(expr);
                }
            }
            Expr::Block(inner) if inner.label.is_none() => self.formula_block(&mut inner.block),
            Expr::Call(call) if let Some((_, builtin)) = Builtin::called_by(call) => {
                for (index, argument) in call.args.iter_mut().enumerate() {
                    match index < builtin.terms {
                        true => self.formula(argument),
                        false => self.items(argument),
                    }
                }
                if self.may_be_overridden(call) {
                    Builtin::mark_overridable(call);
                }
            }
            rust => self.within(Usage::Rust, rust),
        }
    }

    /// The argument of `all`, `any` and the like.
    pub(super) fn items(&mut self, items: &mut Expr) {
        split_items(items, |part, is_formula| match is_formula {
            true if self.names.is_array(part) => {}
            true => self.formula(part),
            false => self.within(Usage::Items, part),
        });
    }

    /// An array of `Int`s, say, has no Rust value to be compared with.
    fn compares_arrays(&self, binary: &syn::ExprBinary) -> bool {
        let is_of_values = |side: &Expr| {
            let declaration = self.names.declaration(crate::syntax::indexed(side).0);
            self.names.is_array(side)
                && declaration
                    .is_some_and(|it| !["Bool", "Int", "Real"].contains(&&*it.sort_name()))
        };
        matches!(binary.op, BinOp::Eq(_) | BinOp::Ne(_))
            && (is_of_values(&binary.left) || is_of_values(&binary.right))
    }

    fn formula_block(&mut self, block: &mut Block) {
        let count = block.stmts.len();
        for (index, statement) in block.stmts.iter_mut().enumerate() {
            match statement {
                Stmt::Expr(tail, None) if index + 1 == count => self.formula(tail),
                other => self.visit_stmt_mut(other),
            }
        }
    }

    fn report_malformed(&mut self, expr: &Expr) -> bool {
        let before = self.errors.len();
        match expr {
            Expr::Assign(assign) => self.errors.report(
                assign.eq_token,
                "a formula compares with `==`, not `=`",
                format!(
                    "write `{} == {}`",
                    source::text(&assign.left),
                    source::text(&assign.right)
                ),
            ),
            Expr::If(choice) if choice.else_branch.is_none() => self.errors.report(
                choice.if_token,
                "an `if` in a formula needs an `else`",
                "to constrain one case only, write `implies(condition, constraint)`",
            ),
            Expr::Binary(binary)
                if !is_of_formulas(&binary.op)
                    && (self.names.is_term(&binary.left) || self.names.is_term(&binary.right)) =>
            {
                let help = match binary.op {
                    BinOp::BitAnd(_) => "write `&&`",
                    BinOp::BitOr(_) => "write `||`",
                    BinOp::BitXor(_) => "write `!=` for exclusive or, and `x * x` for a power",
                    BinOp::Shl(_) | BinOp::Shr(_) => "multiply or divide by a power of two",
                    _ => return false,
                };
                let problem = format!("a formula has no operator `{}`", source::text(binary.op));
                self.errors.report(binary.op, problem, help);
            }
            Expr::Binary(binary) => self.report_built_value(binary),
            Expr::Cast(cast) if self.names.is_term(&cast.expr) => self.errors.report(
                cast,
                "a solver variable cannot be cast",
                "`Int` and `Real` mix as they are, and `if b { 1 } else { 0 }` counts a `Bool`",
            ),
            Expr::MethodCall(call) => self.check_method(call),
            Expr::Path(_) | Expr::Index(_) if self.names.is_array(expr) => {
                let name = source::text(expr);
                self.errors.report(
                    expr,
                    format!("`{name}` is an array of variables, where one is needed"),
                    format!(
                        "pick one, as in `{name}[0]`, or speak of each, as in \
                         `all({name}.iter().map(|it| …))`"
                    ),
                );
            }
            Expr::Call(call) => self.check_arity(call),
            _ => {}
        }
        self.errors.len() > before
    }

    fn check_method(&mut self, call: &ExprMethodCall) {
        let (name, receiver) = (&call.method, ungrouped(&call.receiver));
        if let (Expr::Range(range), Some(Expr::Reference(item))) = (receiver, call.args.first())
            && name == "contains"
            && self.names.is_term(&item.expr)
        {
            let help = format!("write `{}`", within_range(&source::text(&item.expr), range));
            return self
                .errors
                .report(name, "a formula has no method `contains`", help);
        }
        if let (Some(fix), Some(Expr::Closure(closure))) = (as_aggregate(call), call.args.first())
            && self.has_constraint(&closure.body)
        {
            let help = format!("write `{fix}`");
            let problem =
                format!("an iterator's `{name}` is plain Rust, and cannot test a solver variable");
            return self.errors.report(name, problem, help);
        }
        if !self.names.is_term(receiver) {
            return;
        }
        if ["abs", "min", "max", "implies"].iter().any(|it| name == it) {
            let arguments = [receiver].into_iter().chain(&call.args).map(source::text);
            let help = format!(
                "write `{name}({})`",
                arguments.collect::<Vec<_>>().join(", ")
            );
            self.errors
                .report(name, format!("in a formula, `{name}` is a function"), help);
        } else if !self.names.is_symbolic(receiver) {
            let help = "it has `abs(…)`, `min(…)` and `max(…)`, and a power is written as `x * x`";
            self.errors
                .report(name, format!("a formula has no method `{name}`"), help);
        }
    }

    /// Whether `expr` is no `bool`. Two variables under `==` are, which tells if they are the same.
    fn has_constraint(&self, expr: &Expr) -> bool {
        match ungrouped(expr) {
            Expr::Binary(binary) => match binary.op {
                BinOp::Eq(_) | BinOp::Ne(_) => {
                    let (left, right) = (&*binary.left, &*binary.right);
                    [(left, right), (right, left)]
                        .into_iter()
                        .any(|(one, other)| self.names.is_term(one) && self.names.is_plain(other))
                }
                BinOp::And(_) | BinOp::Or(_) => {
                    self.has_constraint(&binary.left) || self.has_constraint(&binary.right)
                }
                _ => self.names.is_term(expr),
            },
            _ => self.names.is_term(expr),
        }
    }

    fn check_arity(&mut self, call: &ExprCall) {
        let Some((name, builtin)) = Builtin::called_by(call) else {
            return;
        };
        let (expected, given) = (builtin.arity(), call.args.len());
        if given == expected {
            return;
        }
        let help = match (builtin.has_items, builtin.terms) {
            (true, 0) => format!("it takes anything iterable, as in `{name}([a, b, c])`"),
            (true, _) => {
                format!("it takes a count and anything iterable, as in `{name}(1, [a, b])`")
            }
            (false, 1) => format!("write `{name}(a)`"),
            (false, _) => format!("write `{name}(a, b)`"),
        };
        let plural = if expected == 1 { "" } else { "s" };
        let verb = if given == 1 { "was" } else { "were" };
        let problem =
            format!("`{name}` takes {expected} argument{plural} but {given} {verb} given");
        self.errors.report(name, problem, help);
    }
}

fn is_of_formulas(op: &BinOp) -> bool {
    matches!(op, BinOp::And(_) | BinOp::Or(_)) || operator_method(op).is_some()
}

/// Left as they are, two arrays of enums would be compared by Rust.
fn as_one_term(array: &Expr) -> Expr {
    let (first, last) = source::extent(array);
    let generated_at = |span| Span::mixed_site().located_at(span);
    let argument = quote::quote_spanned!(generated_at(last)=> (&#array));
    syn::parse_quote_spanned!(generated_at(first)=> __sbp::formula #argument)
}
