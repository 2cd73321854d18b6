//! Borrows that a state would have to keep. rustc finds them all, but blames generated code.

use syn::{Expr, Ident, Pat, Stmt};

use crate::diagnostics::Errors;
use crate::lower::Plan;
use crate::lower::flow::{Binding, Kind};
use crate::lower::tree::{Head, Point, Position, Step};
use crate::syntax::{as_name, same_name, ungrouped};

/// Methods of the standard collections whose result borrows the collection.
const BORROWING_METHODS: [&str; 16] = [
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
const ADAPTER_METHODS: [&str; 17] = [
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

/// Methods of those collections that give a borrowed element in an `Option`.
const ELEMENT_METHODS: [&str; 4] = ["first", "last", "get", "get_mut"];

/// A kept binding whose value comes from borrowing a local.
pub struct KeptBorrow<'a> {
    pub step: Position,
    pub borrower: &'a Binding,
    /// The local that is borrowed.
    pub owner: &'a Ident,
    /// The local, or its field, that is borrowed from.
    pub place: &'a Expr,
    pub value: &'a Expr,
    /// `&local` borrows the local whatever its type. `local.iter()` does not if it is a reference.
    pub is_certain: bool,
}

pub(super) fn check_borrows(plan: &Plan, errors: &mut Errors) {
    for borrow in kept_borrows(plan).filter(|borrow| borrow.is_certain) {
        let owner = borrow.owner;
        let why = "a scenario's locals move at each yield, so none can borrow another";
        let (problem, way_out) = match borrow.borrower.kind {
            Kind::Iterator => (
                format!("this loop borrows `{owner}` across a yield"),
                format!("loop over `{owner}.clone()`, or over `0..{owner}.len()`"),
            ),
            _ => (
                format!(
                    "`{}` borrows `{owner}` across a yield",
                    borrow.borrower.name
                ),
                "keep a clone, or borrow again after the yield".to_owned(),
            ),
        };
        errors.report(borrow.value, problem, format!("{way_out}\nnote: {why}"));
    }
}

pub fn kept_borrows(plan: &Plan) -> impl Iterator<Item = KeptBorrow<'_>> {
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
        let (place, is_whole) = borrowed_place(value)?;
        let (owner, is_certain) = match ungrouped(place) {
            Expr::Field(field) => (as_name(&field.base)?, false),
            local => (as_name(local)?, is_whole),
        };
        let mentions = &plan.flow.mark(Point::At(step)).mentions;
        let is_local = mentions
            .iter()
            .any(|id| same_name(&plan.flow.binding(*id).name, owner));
        is_local.then_some(KeptBorrow {
            step,
            borrower,
            owner,
            place,
            value,
            is_certain,
        })
    })
}

/// What `value` seems to borrow from, and whether it is a reference to all of that.
fn borrowed_place(value: &Expr) -> Option<(&Expr, bool)> {
    let is_among = |method: &Ident, names: &[&str]| names.iter().any(|name| method == name);
    match ungrouped(value) {
        Expr::Reference(reference) => match ungrouped(&reference.expr) {
            Expr::Index(element) => Some((&element.expr, false)),
            whole => Some((whole, true)),
        },
        Expr::MethodCall(call) if is_among(&call.method, &BORROWING_METHODS) => {
            Some((&call.receiver, false))
        }
        Expr::MethodCall(call) if let Expr::MethodCall(inner) = &*call.receiver => {
            if is_among(&call.method, &["unwrap", "expect"]) {
                return is_among(&inner.method, &ELEMENT_METHODS)
                    .then_some((&inner.receiver, false));
            }
            borrowed_place(&call.receiver).filter(|_| is_among(&call.method, &ADAPTER_METHODS))
        }
        _ => None,
    }
}
