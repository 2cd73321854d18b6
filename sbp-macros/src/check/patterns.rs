//! `match`, `matches!` and `if let` in a formula, and values that are built from variables.

use quote::ToTokens;
use syn::{BinOp, Expr, ExprBinary, ExprCall, ExprIf, Pat, RangeLimits};

use super::host_use::{Checker, Subject, Usage};
use crate::syntax::{Builtin, Matching, Term, as_name, mark_plain, reported, source, ungrouped};
use crate::visitors::visit::{self, Visit};

impl Checker<'_> {
    /// For a `match` or a macro.
    pub(super) fn matching(&mut self, expr: &mut Expr) {
        let matching = match &*expr {
            Expr::Match(choice) => Matching::of_match(choice),
            Expr::Macro(call) => Matching::of_macro(&call.mac),
            _ => None,
        };
        let Some(matching) = matching else {
            return self.within(Usage::Rust, expr);
        };
        if self.report_pattern(&matching) {
            return *expr = reported();
        }
        let mut parts = (matching.arms.iter()).flat_map(|arm| arm.guard.iter().chain(&arm.body));
        let is_plain =
            self.tests_rust_value(&matching) && !parts.any(|it| self.may_have_variable(it));
        if is_plain || !matching.can_test_variables() || self.calls_own_function(&matching) {
            self.within(Usage::Rust, expr);
            return mark_plain(expr);
        }
        let outer = self.subject;
        self.enter(&matching);
        match expr {
            Expr::Match(choice) => {
                self.subject(&mut choice.expr);
                for arm in &mut choice.arms {
                    if let Pat::Guard(guarded) = &mut arm.pat {
                        self.formula(&mut guarded.guard);
                    }
                    self.formula(&mut arm.body);
                }
            }
            Expr::Macro(call) => Matching::edit_macro(&mut call.mac, |part| self.subject(part)),
            _ => {}
        }
        self.subject = outer;
    }

    pub(super) fn enter(&mut self, matching: &Matching) {
        self.subject = match self.tests_variable(matching) {
            true => Some(Subject::Variable),
            false => self.subject.or(Some(Subject::MaybeRust)),
        };
    }

    fn tests_variable(&self, matching: &Matching) -> bool {
        self.subject == Some(Subject::Variable)
            || (matching.subjects().into_iter())
                .any(|it| self.names.is_term(it) || self.names.is_array(it))
    }

    /// In Rust's own `match`, `max` and the like are whatever the user has by those names.
    pub(super) fn may_be_overridden(&self, call: &ExprCall) -> bool {
        let is_variable = |it: &Expr| self.names.is_symbolic(it) || self.names.is_array(it);
        self.subject == Some(Subject::MaybeRust)
            && self.names.declaration(&call.func).is_none()
            && !call.args.iter().any(|it| has_part(it, &is_variable))
    }

    /// Whether an arm calls something with a builtin's name that is a local, or takes other arguments.
    fn calls_own_function(&self, matching: &Matching) -> bool {
        let is_own = |expr: &Expr| {
            matches!(expr, Expr::Call(call) if Builtin::called_by(call).is_some_and(|(name, it)| {
                self.names.is_bound(name) || call.args.len() != it.arity()
            }))
        };
        let parts = (matching.arms.iter()).flat_map(|arm| arm.guard.iter().chain(&arm.body));
        !self.tests_variable(matching)
            && parts
                .chain([&matching.subject])
                .any(|it| has_part(it, &is_own))
    }

    /// Whether an `if let` is one that Rust's own will do for.
    pub(super) fn is_plain_if_let(&self, choice: &ExprIf) -> bool {
        let is_plain = |part: &Expr| match part {
            Expr::Let(test) => self.tests_rust_value(&Matching::of_let(test)),
            guard => !self.may_have_variable(guard),
        };
        Term::of(&choice.cond).binds() && Term::conditions(&choice.cond).into_iter().all(is_plain)
    }

    pub(super) fn subject(&mut self, subject: &mut Expr) {
        match subject {
            Expr::Tuple(tuple) => tuple
                .elems
                .iter_mut()
                .for_each(|it| self.whole_or_formula(it)),
            only => self.whole_or_formula(only),
        }
    }

    /// Where a value is matched or compared, an array of variables is one term.
    pub(super) fn whole_or_formula(&mut self, expr: &mut Expr) {
        match self.names.is_array(expr) {
            true => self.within(Usage::Rust, expr),
            false => self.formula(expr),
        }
    }

    fn tests_rust_value(&self, matching: &Matching) -> bool {
        (matching.subjects().into_iter()).all(|subject| self.names.is_plain(subject))
    }

    /// Whether an operand in `expr` is a variable, or a name from elsewhere that may be one.
    fn may_have_variable(&self, expr: &Expr) -> bool {
        struct Finder<'a>(&'a super::Names<'a>, bool);
        impl Visit<'_> for Finder<'_> {
            fn visit_expr(&mut self, expr: &Expr) {
                let is_imported = |name: &syn::Ident| {
                    !self.0.is_bound(name) && name.to_string().starts_with(char::is_lowercase)
                };
                self.1 |= match expr {
                    Expr::Macro(_) => return,
                    Expr::Call(call) => return call.args.iter().for_each(|it| self.visit_expr(it)),
                    _ => self.0.is_symbolic(expr) || as_name(expr).is_some_and(is_imported),
                };
                visit::visit_expr(self, expr);
            }
        }
        let mut finder = Finder(self.names, false);
        finder.visit_expr(expr);
        finder.1
    }

    /// Reports a pattern that only a Rust value can fit, where the subject is a variable.
    pub(super) fn report_pattern(&mut self, matching: &Matching) -> bool {
        let is_variable = |subject: &Expr| self.names.is_term(subject);
        let unfit = (matching.arms.iter()).find(|arm| matching.cases(arm).is_none());
        let Some(arm) = unfit.filter(|_| matching.subjects().into_iter().any(is_variable)) else {
            return false;
        };
        // `match (a, b) { pair => … }` tests nothing, and is plain Rust.
        if matching.arms.len() == 1 && arm.body.is_some() && !matches!(arm.pattern, Pat::Slice(_)) {
            return false;
        }
        self.errors.report(
            &arm.pattern,
            "this pattern cannot test a solver variable",
            "use variants, structs, arrays, literals, ranges, `|`, `_`, `..` and names for single parts",
        );
        true
    }

    /// `command == Some(level)`, where `level` is a variable, is no Rust value.
    pub(super) fn report_built_value(&mut self, comparison: &ExprBinary) {
        let negation = match comparison.op {
            BinOp::Eq(_) => "",
            BinOp::Ne(_) => "!",
            _ => return,
        };
        let (left, right) = (&*comparison.left, &*comparison.right);
        for (subject, value) in [(left, right), (right, left)] {
            let (value, mut guards) = (ungrouped(value), Vec::new());
            if !self.names.is_symbolic(subject) || !is_constructor(value) {
                continue;
            }
            let mut has_variable = false;
            let text = as_pattern(value, &mut |part| {
                has_variable |= self.names.is_term(part);
                let name = format!("it{}", "_".repeat(guards.len()));
                guards.push(format!("{name} == {}", source::text(part)));
                name
            });
            if has_variable {
                let (subject, guard) = (source::text(subject), guards.join(" && "));
                let help = format!("write `{negation}matches!({subject}, {text} if {guard})`");
                return (self.errors).report(
                    value,
                    "a Rust value cannot have a solver variable in it",
                    help,
                );
            }
        }
    }
}

fn has_part(expr: &Expr, accept: &dyn Fn(&Expr) -> bool) -> bool {
    struct Finder<'a>(&'a dyn Fn(&Expr) -> bool, bool);
    impl Visit<'_> for Finder<'_> {
        fn visit_expr(&mut self, expr: &Expr) {
            self.1 = self.1 || self.0(expr);
            if !self.1 {
                visit::visit_expr(self, expr);
            }
        }
    }
    let mut finder = Finder(accept, false);
    finder.visit_expr(expr);
    finder.1
}

fn is_constructor(expr: &Expr) -> bool {
    let is_capital =
        |word: &syn::PathSegment| word.ident.to_string().starts_with(char::is_uppercase);
    match expr {
        Expr::Call(call) if let Expr::Path(name) = &*call.func => {
            name.path.segments.last().is_some_and(is_capital)
        }
        Expr::Struct(built) => built.rest.is_none(),
        _ => matches!(expr, Expr::Array(_)),
    }
}

/// The pattern of the constructors in `value`, with what `name` gives for all else.
fn as_pattern(value: &Expr, name: &mut impl FnMut(&Expr) -> String) -> String {
    let mut list = |parts: &mut dyn Iterator<Item = (String, &Expr)>| {
        let parts = parts.map(|(label, part)| label + &as_pattern(part, name));
        parts.collect::<Vec<_>>().join(", ")
    };
    let unlabelled = |part| (String::new(), part);
    match value {
        Expr::Call(call) if is_constructor(value) => {
            format!(
                "{}({})",
                source::text(&call.func),
                list(&mut call.args.iter().map(unlabelled))
            )
        }
        Expr::Array(array) => format!("[{}]", list(&mut array.elems.iter().map(unlabelled))),
        Expr::Struct(built) if is_constructor(value) => {
            let mut fields = (built.fields.iter())
                .map(|it| (format!("{}: ", it.member.to_token_stream()), &it.expr));
            format!("{} {{ {} }}", source::text(&built.path), list(&mut fields))
        }
        _ => name(value),
    }
}

pub(super) fn within_range(item: &str, range: &syn::ExprRange) -> String {
    let below = match range.limits {
        RangeLimits::Closed(_) => "<=",
        RangeLimits::HalfOpen(_) => "<",
    };
    let lower = (range.start.iter()).map(|it| format!("{} <= {item}", source::text(it)));
    let upper = (range.end.iter()).map(|it| format!("{item} {below} {}", source::text(it)));
    lower.chain(upper).collect::<Vec<_>>().join(" && ")
}
