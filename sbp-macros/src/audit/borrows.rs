//! Borrows that a state would have to keep. rustc finds them all, but blames generated code.

use syn::visit::{self, Visit};
use syn::{Expr, GenericParam, Ident, Pat, Stmt, TypeReference};

use crate::diagnostics::Errors;
use crate::lower::Plan;
use crate::lower::flow::{Binding, Kind};
use crate::lower::tree::{Head, Next, Point, Position, Step};
use crate::syntax::{Scenario, as_name, source, ungrouped};

/// Methods of the standard collections whose result borrows the collection.
const LENDING: [&str; 16] = [
    "iter",
    "iter_mut",
    "keys",
    "values",
    "values_mut",
    "chunks",
    "windows",
    "chars",
    "char_indices",
    "bytes",
    "lines",
    "split",
    "split_whitespace",
    "drain",
    "as_slice",
    "as_str",
];

/// Methods of an iterator whose result holds the iterator.
const ADAPTING: [&str; 17] = [
    "enumerate",
    "rev",
    "copied",
    "cloned",
    "map",
    "filter",
    "filter_map",
    "flat_map",
    "flatten",
    "zip",
    "chain",
    "skip",
    "take",
    "step_by",
    "cycle",
    "peekable",
    "take_while",
];

/// A kept binding whose value comes from borrowing a local.
pub struct Loan<'a> {
    pub step: Position,
    pub borrower: &'a Binding,
    pub lender: &'a Ident,
    pub value: &'a Expr,
    /// `&local` borrows the local whatever its type. `local.iter()` does not if it is a reference.
    pub is_certain: bool,
}

pub fn check_state(scenario: &Scenario, plan: &Plan, errors: &mut Errors) {
    check_parameters(scenario, plan, errors);
    for loan in loans(plan).filter(|loan| loan.is_certain) {
        let lender = loan.lender;
        let why = "a scenario's locals move at each yield, so none can borrow another";
        let (problem, way_out) = match loan.borrower.kind {
            Kind::Iterator => (
                format!("this loop borrows `{lender}` across a yield"),
                format!("loop over `{lender}.clone()`, or over `0..{lender}.len()`"),
            ),
            _ => (
                format!("`{}` borrows `{lender}` across a yield", loan.borrower.name),
                "keep a clone, or borrow again after the yield".to_owned(),
            ),
        };
        errors.report(loan.value, problem, format!("{way_out}\nnote: {why}"));
    }
    for (site, at) in scenario.yields.iter().zip(&plan.sites) {
        if site.can_resume() && matches!(plan.tree.next(at.next()), Next::Nothing) {
            let help = "follow the yield with `return`, `break` or `continue`";
            errors.report_at(
                site.keyword,
                "the `else` of a `let` must not reach its end",
                help,
            );
        }
    }
}

pub fn loans(plan: &Plan) -> impl Iterator<Item = Loan<'_>> {
    plan.kept.iter().filter_map(|id| {
        let borrower = plan.flow.binding(*id);
        let step = borrower.step?;
        let value = match (plan.tree.step(step)?, &borrower.kind) {
            (Step::Loop(_, Head::For { items, .. }, _), Kind::Iterator) => items,
            (Step::Rust(Stmt::Local(local)), _) if matches!(local.pat, Pat::Ident(_)) => {
                &local.init.as_ref()?.expr
            }
            _ => return None,
        };
        let (lender, is_certain) = lender(value)?;
        let mentions = &plan.flow.mark(Point::At(step)).mentions;
        let is_local = mentions
            .iter()
            .any(|id| plan.flow.binding(*id).name == *lender);
        is_local.then_some(Loan {
            step,
            borrower,
            lender,
            value,
            is_certain,
        })
    })
}

fn lender(value: &Expr) -> Option<(&Ident, bool)> {
    let is_among = |method: &Ident, names: &[&str]| names.iter().any(|name| method == name);
    match ungrouped(value) {
        Expr::Reference(reference) => match ungrouped(&reference.expr) {
            Expr::Index(element) => Some((as_name(&element.expr)?, false)),
            whole => Some((as_name(whole)?, true)),
        },
        Expr::MethodCall(call) if is_among(&call.method, &LENDING) => {
            Some((as_name(&call.receiver)?, false))
        }
        Expr::MethodCall(call) if is_among(&call.method, &ADAPTING) => {
            let is_chain = matches!(&*call.receiver, Expr::MethodCall(_));
            lender(&call.receiver).filter(|_| is_chain)
        }
        _ => None,
    }
}

fn check_parameters(scenario: &Scenario, plan: &Plan, errors: &mut Errors) {
    let generics = &scenario.signature.generics;
    let unbounded = generics
        .params
        .iter()
        .filter_map(|parameter| match parameter {
            GenericParam::Lifetime(it)
                if it.bounds.is_empty() && generics.where_clause.is_none() =>
            {
                Some(&it.lifetime.ident)
            }
            _ => None,
        });
    let short: Vec<_> = unbounded.collect();
    for parameter in scenario.parameters() {
        let Pat::Ident(pattern) = &*parameter.pat else {
            continue;
        };
        let mut kept = plan.states[0]
            .kept
            .iter()
            .map(|(id, _)| plan.flow.binding(*id));
        let mut finder = ShortBorrow {
            short: &short,
            found: None,
        };
        finder.visit_type(&parameter.ty);
        let Some(reference) = finder.found else {
            continue;
        };
        if kept.any(|binding| binding.name == pattern.ident) {
            let borrowed = source::text(&reference.elem);
            let owned = match &*reference.elem {
                syn::Type::Slice(slice) => format!("Vec<{}>", source::text(&slice.elem)),
                _ if borrowed == "str" => "String".to_owned(),
                _ => borrowed.clone(),
            };
            errors.report(
                reference,
                format!(
                    "a scenario outlives its caller, so `{}` cannot borrow from it",
                    pattern.ident
                ),
                format!("take `{owned}` or `&'static {borrowed}`"),
            );
        }
    }
}

struct ShortBorrow<'a> {
    short: &'a [&'a Ident],
    found: Option<&'a TypeReference>,
}

impl<'a> Visit<'a> for ShortBorrow<'a> {
    fn visit_type_reference(&mut self, reference: &'a TypeReference) {
        let lifetime = reference.lifetime.as_ref().map(|lifetime| &lifetime.ident);
        if lifetime.is_none_or(|name| name == "_" || self.short.contains(&name)) {
            self.found.get_or_insert(reference);
        }
        visit::visit_type_reference(self, reference);
    }

    // A function that takes a reference holds none.
    fn visit_type_fn_ptr(&mut self, _: &syn::TypeFnPtr) {}

    fn visit_type_param_bound(&mut self, _: &syn::TypeParamBound) {}
}
