//! Finds solver variables that are used where the host language, plain Rust, needs a value.

use quote::ToTokens;
use syn::{BinOp, Expr, ExprIndex, Macro, Pat, UnOp};

use super::Names;
use crate::diagnostics::Errors;
use crate::syntax::{
    Arguments, Literal, as_name, indexed, is_assignment, macro_name, reported, source, ungrouped,
};
use crate::visitors::visit_mut::{self, VisitMut};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Usage {
    Rust,
    /// Rust decides something by this expression's value.
    Condition,
    /// The argument of `all`, `any` and the like.
    Items,
}

pub(super) struct Checker<'a> {
    pub names: &'a Names<'a>,
    pub errors: &'a mut Errors,
    in_items: bool,
    /// In the closure of an iterator's `all` or `any`, the formula that says the same.
    predicate: Option<String>,
    /// What the `match` around this part of a formula tests, if there is one.
    pub subject: Option<Subject>,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Subject {
    Variable,
    MaybeRust,
}

impl<'a> Checker<'a> {
    pub fn new(names: &'a Names<'a>, errors: &'a mut Errors) -> Self {
        let in_items = false;
        Self {
            names,
            errors,
            in_items,
            predicate: None,
            subject: None,
        }
    }

    pub fn within(&mut self, usage: Usage, expr: &mut Expr) {
        let was_in_items = self.in_items;
        self.in_items |= usage == Usage::Items;
        if self.report_variable(usage, expr) || self.report_assignment(expr) {
            *expr = reported();
        } else {
            self.visit_operands(expr);
        }
        self.in_items = was_in_items;
    }

    /// Goes past the operators that `report_variable` has seen to.
    fn visit_operands(&mut self, expr: &mut Expr) {
        match expr {
            Expr::Paren(inner) => self.visit_operands(&mut inner.expr),
            Expr::Binary(binary) if !is_assignment(&binary.op) => {
                self.visit_operands(&mut binary.left);
                self.visit_operands(&mut binary.right);
            }
            Expr::If(choice) => {
                self.within(Usage::Condition, &mut choice.cond);
                self.visit_block_mut(&mut choice.then_branch);
                if let Some((_, otherwise)) = &mut choice.else_branch {
                    self.visit_expr_mut(otherwise);
                }
            }
            Expr::While(repeat) => {
                self.within(Usage::Condition, &mut repeat.cond);
                self.visit_block_mut(&mut repeat.body);
            }
            Expr::ForLoop(repeat) => {
                if let Expr::Range(range) = &mut *repeat.expr {
                    for bound in range.start.iter_mut().chain(&mut range.end) {
                        self.within(Usage::Condition, bound);
                    }
                }
                visit_mut::visit_expr_for_loop_mut(self, repeat);
            }
            Expr::Match(choice) => {
                if choice.arms.iter().any(|arm| tests_value(&arm.pat)) {
                    self.within(Usage::Condition, &mut choice.expr);
                }
                visit_mut::visit_expr_match_mut(self, choice);
            }
            Expr::Let(test) if tests_value(&test.pat) => {
                self.within(Usage::Condition, &mut test.expr);
            }
            Expr::Index(index) if self.report_index(index) => *expr = reported(),
            Expr::MethodCall(call) if let Some(fix) = as_aggregate(call) => {
                self.visit_expr_mut(&mut call.receiver);
                let outer = self.predicate.replace(fix);
                self.visit_expr_mut(&mut call.args[0]);
                self.predicate = outer;
            }
            other => visit_mut::visit_expr_mut(self, other),
        }
    }

    fn report_variable(&mut self, usage: Usage, expr: &mut Expr) -> bool {
        let is_condition = usage == Usage::Condition;
        let is_declared = |side: &Expr| as_name(side).and(self.names.variable(side)).is_some();
        let compares_two = is_condition && is_equality_of(expr, is_declared);
        let mut found = None;
        tested_operands(expr, is_condition, &mut |operand| {
            if found.is_none() && self.names.is_symbolic(operand) {
                found = Some(operand.to_token_stream());
            }
        });
        if let (true, Expr::Binary(comparison)) = (compares_two, ungrouped(expr)) {
            found = Some(comparison.left.to_token_stream());
        }
        let Some(variable) = found else { return false };
        let (name, whole) = (source::text(&variable), source::text(ungrouped(expr)));
        let read = format!(
            "read its value from an event: `let event = yield …;` and then `event.get({name})`"
        );
        if is_condition {
            let problem = format!("`{name}` is a solver variable, so Rust cannot test it");
            let help =
                format!("{read}\nhelp: or wait until a constraint holds, with `yield wait_for(…)`");
            self.errors.report(variable, problem, help);
        } else {
            let problem = format!("`{name}` is a solver variable, but this is plain Rust");
            let mut help = match &self.predicate {
                Some(fix) => format!("in a formula, write `{fix}`"),
                None => format!("to build a formula, write `formula!({whole})`"),
            };
            if !self.in_items {
                help += &format!("\nhelp: or {read}");
            }
            self.errors.report(variable, problem, help);
        }
        true
    }

    fn report_assignment(&mut self, expr: &Expr) -> bool {
        let (target, value) = match expr {
            Expr::Assign(assign) => (&assign.left, source::text(&assign.right)),
            Expr::Binary(binary) if is_assignment(&binary.op) => (&binary.left, "…".to_owned()),
            _ => return false,
        };
        if self.names.variable(target).is_none() {
            return false;
        }
        let name = source::text(target);
        let value = if value.starts_with("yield") {
            "…"
        } else {
            &value
        };
        self.errors.report(
            target,
            format!("cannot assign to the solver variable `{name}`"),
            format!("ask for an event with that value: `yield request({name} == {value})`"),
        );
        true
    }

    fn report_index(&mut self, element: &ExprIndex) -> bool {
        let (array, outer) = indexed(&element.expr);
        let Some(variable) = self.names.declaration(array) else {
            return false;
        };
        let Some(length) = variable.shape.get(outer.len()) else {
            return false;
        };
        let (name, index) = (source::text(&element.expr), source::text(&element.index));
        if self.names.is_symbolic(&element.index) {
            self.errors.report(
                &element.index,
                format!("the index of `{name}` must be a Rust value, not a solver variable"),
                format!("say it for each case: `all((0..n).map(|i| formula!(implies({index} == i, …))))`"),
            );
            return true;
        }
        let literals = Literal::of(&element.index).zip(Literal::of(length));
        let is_constant = as_name(length).is_some_and(|name| !self.names.is_bound(name));
        let length = source::text(length);
        let is_past = literals.is_some_and(|(index, length)| index.value >= length.value)
            || is_constant && index == length;
        if is_past && outer.iter().all(|index| !matches!(index, Expr::Range(_))) {
            let problem = format!("index {index} is past the end of `{name}`");
            let help = format!("it has {length} elements, and the first is `{name}[0]`");
            self.errors.report(&element.index, problem, help);
            return true;
        }
        false
    }
}

impl VisitMut for Checker<'_> {
    fn visit_expr_mut(&mut self, expr: &mut Expr) {
        self.within(Usage::Rust, expr);
    }

    fn visit_pat_guard_mut(&mut self, pattern: &mut syn::PatGuard) {
        self.within(Usage::Condition, &mut pattern.guard);
    }

    fn visit_macro_mut(&mut self, call: &mut Macro) {
        let Some(mut arguments) = Arguments::of(call) else {
            return;
        };
        let mut usage = match (&*macro_name(call), &arguments.exprs[..]) {
            ("assert" | "debug_assert", _) => Usage::Condition,
            ("matches" | "assert_eq" | "assert_ne", [_, expected, ..]) if is_value(expected) => {
                Usage::Condition
            }
            ("vec" | "format" | "print" | "println" | "eprintln" | "assert_eq", _) => Usage::Rust,
            _ => return,
        };
        let before = self.errors.len();
        for argument in arguments
            .exprs
            .iter_mut()
            .filter(|it| !matches!(it, Expr::Assign(_)))
        {
            self.within(std::mem::replace(&mut usage, Usage::Rust), argument);
        }
        if self.errors.len() > before {
            call.tokens = arguments.into_token_stream();
        }
    }
}

/// Calls `found` with each operand in `expr` that a variable cannot be, since Rust needs its
/// value. `==` on two variables is valid, and tells whether they are the same one.
pub fn tested_operands(expr: &mut Expr, is_tested: bool, found: &mut impl FnMut(&mut Expr)) {
    match expr {
        Expr::Paren(inner) => tested_operands(&mut inner.expr, is_tested, found),
        Expr::Group(inner) => tested_operands(&mut inner.expr, is_tested, found),
        Expr::Cast(cast) => tested_operands(&mut cast.expr, true, found),
        Expr::Unary(unary) if !matches!(unary.op, UnOp::Deref(_)) => {
            tested_operands(&mut unary.expr, true, found);
        }
        Expr::Binary(binary) if !is_assignment(&binary.op) => {
            let is_equality = matches!(binary.op, BinOp::Eq(_) | BinOp::Ne(_));
            let (left, right) = (is_value(&binary.left), is_value(&binary.right));
            tested_operands(&mut binary.left, !is_equality || right, found);
            tested_operands(&mut binary.right, !is_equality || left, found);
        }
        operand if is_tested => found(operand),
        _ => {}
    }
}

/// `items.all(|it| …)` or `items.any(|it| …)`, as a formula has it.
pub(super) fn as_aggregate(call: &syn::ExprMethodCall) -> Option<String> {
    let (name, closure) = (&call.method, call.args.first()?);
    ((name == "all" || name == "any")
        && call.args.len() == 1
        && matches!(closure, Expr::Closure(_)))
    .then(|| {
        let (items, closure) = (source::text(&call.receiver), source::text(closure));
        format!("{name}({items}.map({closure}))")
    })
}

pub(super) fn tests_value(pattern: &Pat) -> bool {
    match pattern {
        Pat::Or(alternatives) => alternatives.cases.iter().any(tests_value),
        other => matches!(other, Pat::Lit(_) | Pat::Path(_) | Pat::Range(_)),
    }
}

fn is_equality_of(expr: &Expr, accept: impl Fn(&Expr) -> bool) -> bool {
    matches!(ungrouped(expr), Expr::Binary(binary)
        if matches!(binary.op, BinOp::Eq(_) | BinOp::Ne(_))
            && accept(&binary.left)
            && accept(&binary.right))
}

/// Whether `expr` is a literal or a variant, and so no variable.
fn is_value(expr: &Expr) -> bool {
    match ungrouped(expr) {
        Expr::Lit(_) => true,
        Expr::Unary(unary) => is_value(&unary.expr),
        Expr::Path(path) => {
            let is_camel_case = |segment: &syn::PathSegment| {
                let name = segment.ident.to_string();
                name.starts_with(char::is_uppercase) && name.contains(char::is_lowercase)
            };
            path.path
                .segments
                .iter()
                .rev()
                .take(2)
                .filter(|it| is_camel_case(it))
                .count()
                == 2
        }
        _ => false,
    }
}
