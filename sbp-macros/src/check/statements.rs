//! Statements that are out of place, of which rustc would speak in terms of generated code.

use syn::{Expr, Ident, Item, Lifetime, Stmt};

use super::{Names, tested_operands};
use crate::diagnostics::Errors;
use crate::syntax::{LabelKind, Scenario, as_name, mentions, reported, source};
use crate::visitors::visit_mut::{self, VisitMut};

pub(super) fn check_statements(scenario: &mut Scenario, names: &Names, errors: &mut Errors) {
    let mut checker = Statements {
        names,
        errors,
        targets: Vec::new(),
        is_garbled: false,
    };
    checker.visit_block_mut(&mut scenario.body);
    scenario.is_garbled |= checker.is_garbled;
}

struct Statements<'a> {
    names: &'a Names<'a>,
    errors: &'a mut Errors,
    /// The label of each loop or block around, and whether it is a loop.
    targets: Vec<(Option<Ident>, bool)>,
    is_garbled: bool,
}

impl Statements<'_> {
    fn report_jump(&mut self, keyword: impl quote::ToTokens, label: Option<&Lifetime>) -> bool {
        let mut targets = self.targets.iter().rev();
        match label {
            None if !targets.any(|(_, is_loop)| *is_loop) => {
                let problem = format!("`{}` outside of a loop", source::text(&keyword));
                self.errors
                    .report(keyword, problem, "`return` ends the scenario");
            }
            Some(label) if !targets.any(|(it, _)| it.as_ref() == Some(&label.ident)) => {
                let help = match self.targets.iter().rev().find_map(|it| it.0.as_ref()) {
                    Some(nearest) => format!("the nearest label is `'{nearest}`"),
                    None => format!("name a loop around it, as in `{label}: loop {{ … }}`"),
                };
                self.errors
                    .report(label, format!("use of undeclared label `{label}`"), help);
            }
            _ => return false,
        }
        true
    }

    /// One call on a plain variable, such as `request(hot)`, may be of the user's own function.
    fn lacks_yield(&self, statement: &Expr) -> bool {
        let (mut link, mut arguments, mut links) = (statement, Vec::new(), 1);
        while let Expr::MethodCall(call) = link
            && LabelKind::named(&call.method).is_some()
        {
            arguments.extend(&call.args);
            (link, links) = (&call.receiver, links + 1);
        }
        let Expr::Call(call) = link else { return false };
        let is_label = |name| LabelKind::named(name).is_some() && !self.names.is_bound(name);
        arguments.extend(&call.args);
        let is_no_rust = |argument: &Expr| {
            let mut is_tested = false;
            tested_operands(&mut argument.clone(), links > 1, &mut |operand| {
                is_tested |= self.names.is_symbolic(operand);
            });
            is_tested
        };
        as_name(&call.func).is_some_and(is_label) && arguments.into_iter().any(is_no_rust)
    }
}

impl VisitMut for Statements<'_> {
    fn visit_stmt_mut(&mut self, statement: &mut Stmt) {
        match statement {
            Stmt::Expr(labels, end) if self.lacks_yield(labels) => {
                let help = format!("write `yield {}`", source::text(&*labels));
                self.errors
                    .report(&*labels, "these labels have no `yield` before them", help);
                (*labels, *end) = (reported(), Some(Default::default()));
            }
            Stmt::Item(Item::Verbatim(item))
                if let Some(keyword) = mentions(item.clone(), &["static"]) =>
            {
                self.errors.report(
                    keyword,
                    "a solver variable cannot be declared inside a scenario",
                    "move it out, beside the scenarios, or make one at run time with `Var::new`",
                );
                *statement = Stmt::Expr(reported(), Some(Default::default()));
                self.is_garbled = true;
            }
            _ => visit_mut::visit_stmt_mut(self, statement),
        }
    }

    fn visit_expr_mut(&mut self, expr: &mut Expr) {
        let (label, is_loop) = match &*expr {
            Expr::Closure(_) | Expr::Async(_) => return,
            Expr::Break(jump) if self.report_jump(jump.break_token, jump.label.as_ref()) => {
                return *expr = syn::parse_quote!(return);
            }
            Expr::Continue(jump) if self.report_jump(jump.continue_token, jump.label.as_ref()) => {
                return *expr = syn::parse_quote!(return);
            }
            Expr::Loop(repeat) => (&repeat.label, true),
            Expr::While(repeat) => (&repeat.label, true),
            Expr::ForLoop(repeat) => (&repeat.label, true),
            Expr::Block(inner) => (&inner.label, false),
            _ => (&None, false),
        };
        (self.targets).push((label.as_ref().map(|it| it.name.ident.clone()), is_loop));
        visit_mut::visit_expr_mut(self, expr);
        self.targets.pop();
    }

    fn visit_item_mut(&mut self, _: &mut Item) {}
}
