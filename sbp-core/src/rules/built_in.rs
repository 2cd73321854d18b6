//! The built-in rules. They use nothing that a user's rule could not.

use std::collections::BTreeMap;

use super::{Constraints, Problem, Rule};
use crate::formula::{Expr, Formula, Variable};
use crate::index::first_linked;

/// At least one `may` holds. With `request` and `block` this is classic behavioral programming.
/// It is the default.
#[derive(Clone, Copy, Debug, Default)]
pub struct MayMust;

impl Rule for MayMust {
    fn compose(&self, _: &Constraints<'_>) -> Problem {
        Problem::any_may()
    }

    fn ignores_order(&self) -> bool {
        true
    }

    fn ignores_priority(&self) -> bool {
        true
    }
}

/// Every `may` holds. It needs none to step, and is idle only when the scenarios do nothing but
/// wait. With `soft` this is MaxSAT.
#[derive(Clone, Copy, Debug, Default)]
pub struct Conjunction;

impl Rule for Conjunction {
    fn compose(&self, constraints: &Constraints<'_>) -> Problem {
        if constraints.is_empty() {
            return Problem::idle();
        }
        constraints
            .mays()
            .fold(Problem::any_event(), Problem::require)
    }

    fn ignores_order(&self) -> bool {
        true
    }

    fn ignores_priority(&self) -> bool {
        true
    }
}

/// As many `may`s hold as can hold together, and at least one.
#[derive(Clone, Copy, Debug, Default)]
pub struct MaxMay;

impl Rule for MaxMay {
    fn compose(&self, constraints: &Constraints<'_>) -> Problem {
        (constraints.mays()).fold(Problem::any_may(), |problem, may| problem.prefer(may, 1))
    }

    fn ignores_order(&self) -> bool {
        true
    }

    fn ignores_priority(&self) -> bool {
        true
    }
}

/// A `may` holds of the highest `priority` that can be met.
#[derive(Clone, Copy, Debug, Default)]
pub struct Priority;

impl Rule for Priority {
    fn compose(&self, _: &Constraints<'_>) -> Problem {
        Problem::any_may_by_priority()
    }

    fn ignores_order(&self) -> bool {
        true
    }
}

/// One `may` holds in each group of variables where one can be met, and at least one in all.
///
/// Two variables are in one group when a `may`, or one conjunct of a `must`, has both. An input
/// is a constant here, and joins no groups.
#[derive(Clone, Copy, Debug, Default)]
pub struct Separately;

impl Rule for Separately {
    fn compose(&self, constraints: &Constraints<'_>) -> Problem {
        let conjuncts = constraints.musts().flat_map(|it| it.formula.conjuncts());
        let conjuncts = Vec::from_iter(conjuncts);
        let mays = Vec::from_iter(constraints.mays().map(Formula::from));
        let link = |it: Variable| (!it.is_input()).then(|| it.whole());
        let firsts = first_linked(mays.iter().chain(&conjuncts).map(Formula::expr), link);

        let mut grouped = BTreeMap::<usize, Vec<Expr>>::new();
        for (may, first) in mays.into_iter().zip(firsts) {
            grouped.entry(first).or_default().push(may.into_expr());
        }
        // Groups share no variable, so meeting the most of them meets each that can be met.
        let any_of = |mays| Formula::from_expr(Expr::any(mays));
        (grouped.into_values().map(any_of))
            .fold(Problem::any_may(), |problem, any| problem.prefer(any, 1))
    }

    fn ignores_order(&self) -> bool {
        true
    }

    fn ignores_priority(&self) -> bool {
        true
    }
}
