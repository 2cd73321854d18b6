//! Building terms whose sorts are known only at run time.

use foldhash::fast::RandomState;
use indexmap::IndexMap;
use z3::ast::{self, Ast, Bool, Dynamic, Int, Real};

use crate::formula::Op;

/// z3 numbers new terms by the order in which old ones were freed, and its answers depend on those
/// numbers. So a map that holds terms must drop them in a fixed order.
pub(super) type TermMap<K, T> = IndexMap<K, T, RandomState>;

/// Evaluates `$body` with `$Sort` as the numeric type of `$term`, and `$cast` as the way to it.
macro_rules! by_sort {
    ($term:expr, |$Sort:ident, $cast:ident| $body:expr) => {
        if $term.sort_kind() == z3::SortKind::Int {
            type $Sort = Int;
            let $cast = |term: &Dynamic| -> $Sort { integer(term) };
            $body
        } else {
            type $Sort = Real;
            let $cast = |term: &Dynamic| -> $Sort { real(term) };
            $body
        }
    };
}

pub(super) fn truth(term: &Dynamic) -> Bool {
    term.as_bool().expect("the term is a formula")
}

pub(super) fn integer(term: &Dynamic) -> Int {
    term.as_int().expect("the term is whole")
}

/// The number as a real, even if it is whole.
pub(super) fn real(term: &Dynamic) -> Real {
    term.as_real().unwrap_or_else(|| integer(term).to_real())
}

/// There is at least one term, and all have one sort.
pub(super) fn sum(terms: &[Dynamic]) -> Dynamic {
    by_sort!(terms[0], |Sort, cast| {
        Sort::add(&Vec::from_iter(terms.iter().map(cast))).into()
    })
}

/// There is at least one factor, and all have one sort.
pub(super) fn product(factors: &[Dynamic]) -> Dynamic {
    by_sort!(factors[0], |Sort, cast| {
        Sort::mul(&Vec::from_iter(factors.iter().map(cast))).into()
    })
}

pub(super) fn negated(term: &Dynamic) -> Dynamic {
    by_sort!(term, |Sort, cast| cast(term).unary_minus().into())
}

/// `op` is one of `<`, `<=`, `>` and `>=`.
pub(super) fn ordered(op: Op, left: &Dynamic, right: &Dynamic) -> Bool {
    by_sort!(left, |Sort, cast| match op {
        Op::Lt => cast(left).lt(cast(right)),
        Op::Le => cast(left).le(cast(right)),
        Op::Gt => cast(left).gt(cast(right)),
        _ => cast(left).ge(cast(right)),
    })
}

pub(super) fn all(formulas: &[Bool]) -> Bool {
    match formulas {
        [] => Bool::from_bool(true),
        _ => Bool::and(formulas),
    }
}

pub(super) fn any(formulas: &[Bool]) -> Bool {
    match formulas {
        [] => Bool::from_bool(false),
        _ => Bool::or(formulas),
    }
}

pub(super) fn for_all(constants: &[Dynamic], body: &Bool) -> Bool {
    ast::forall_const(&erased(constants), &[], body)
}

pub(super) fn exists(constants: &[Dynamic], body: &Bool) -> Bool {
    ast::exists_const(&erased(constants), &[], body)
}

pub(super) fn erased(terms: &[Dynamic]) -> Vec<&dyn Ast> {
    terms.iter().map(|term| term as &dyn Ast).collect()
}

/// `term`, with each of `from` replaced by its counterpart in `to`.
pub(super) fn replaced<T: Ast>(term: &T, from: &[Dynamic], to: &[Dynamic]) -> T {
    assert_eq!(from.len(), to.len());
    term.substitute(&Vec::from_iter(from.iter().zip(to)))
}
