//! Ways to answer a question without z3. Each is exact, is capped in its work, and gives an answer
//! that depends on the question alone.

mod bounds;
mod groups;
mod pins;
mod programs;

pub(super) use bounds::is_only_solution;
pub(super) use pins::Pins;
pub(crate) use pins::Trial;

use std::cell::RefCell;

use super::memo::{Memo, Question};
use super::propagation::GaveUp;
use super::{Cutoff, Goal, Goals, budgets};
use crate::error::Error;
use crate::formula::{Assignment, Expr, Number};

/// The best values, or that there are none.
type Answer = Result<Option<Assignment>, Unanswered>;

#[derive(Clone)]
pub(super) enum Unanswered {
    GaveUp,
    /// The goal at this place has no best value. If its cost has a bound, the box holds that bound
    /// and a solution that all but reaches it.
    NoOptimum(usize, Option<Box<(Number, Assignment)>>),
}

impl Unanswered {
    /// The error for a question with these formulas and goals, if it has no best answer.
    pub fn no_optimum(self, hard: &[&[Expr]], goals: &[Goal]) -> Option<Error> {
        match self {
            Self::GaveUp => None,
            Self::NoOptimum(goal, None) => Some(goals[goal].unbounded()),
            Self::NoOptimum(goal, Some(it)) => Some(goals[goal].approached(&it.0, hard, &it.1)),
        }
    }
}

/// Why a goal has no best value, where z3 has found only that it has none.
pub(super) fn why_no_optimum(hard: &[Expr], goal: &Goal) -> Option<Error> {
    let unanswered = programs::solve(hard, &[goal.cost()], &mut Cutoff::default()).err()?;
    unanswered.no_optimum(&[hard], std::slice::from_ref(goal))
}

impl From<GaveUp> for Unanswered {
    fn from(_: GaveUp) -> Self {
        Self::GaveUp
    }
}

thread_local! {
    static ANSWERS: RefCell<Memo<Answer>> = Memo::new(budgets::REMEMBERED_ANSWERS);
}

/// Tries each shortcut in turn, from the cheapest.
pub(super) fn solve(
    asserted: &[Expr],
    extra: &[Expr],
    goals: &Goals,
    cutoff: &mut Cutoff,
) -> Answer {
    if let Ok(answer) = bounds::solve(asserted.iter().chain(extra), goals) {
        return Ok(answer);
    }
    // The request goes first, since the values that it pins simplify the `must`s.
    let (hard, costs) = ([extra, asserted].concat(), goals.costs());
    // With a cutoff, both the effort and the answer depend on the clock.
    if cutoff.is_set() {
        return groups::solve(&hard, &costs, cutoff);
    }
    Memo::answer(&ANSWERS, Question { hard, costs }, |question| {
        let answer = groups::solve(&question.hard, &question.costs, cutoff);
        let values = answer.iter().flatten().map(Assignment::len).sum();
        (answer, values)
    })
}
