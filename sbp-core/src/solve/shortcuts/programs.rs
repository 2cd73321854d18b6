//! Questions as programs for the engine in `solve/linear/`.

use super::{Answer, Unanswered};
use crate::formula::{Assignment, Expr, Number, Valuation};
use crate::solve::Cutoff;
use crate::solve::budgets;
use crate::solve::linear::{self, Outcome};
use crate::solve::propagation::System;

pub(super) fn solve(hard: &[Expr], costs: &[Expr], cutoff: &mut Cutoff) -> Answer {
    let system = System::new(&[], hard.iter(), costs, budgets::NODES_FOR_THE_ENGINE)?;
    let checked = |values: Vec<Number>| -> Result<Assignment, Unanswered> {
        let values = system.assignment(|column| values[column].clone());
        // No event is built on the engine's word alone, as none is on z3's.
        let holds = hard.iter().all(|formula| values.satisfies(formula));
        debug_assert!(holds, "the engine found values that are no solution");
        holds.then_some(values).ok_or(Unanswered::GaveUp)
    };
    match linear::solve(&system, cutoff)? {
        Outcome::Best(values) => checked(values).map(Some),
        Outcome::Infeasible => Ok(None),
        Outcome::Unbounded { goal } => Err(Unanswered::NoOptimum(goal, None)),
        Outcome::Approached { goal, limit, near } => {
            let approach = Box::new((limit, checked(near)?));
            Err(Unanswered::NoOptimum(goal, Some(approach)))
        }
    }
}
