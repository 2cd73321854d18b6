//! Ways to answer a question without z3. Each is exact, is capped in its work, and gives an answer
//! that depends on the question alone.

mod bounds;
mod groups;
mod pins;
mod programs;

pub(super) use bounds::is_only_solution;
pub(super) use pins::Pins;
pub(crate) use pins::Trial;

use super::memo::{Memo, Question};
use super::propagation::GaveUp;
use super::{Cutoff, Goal, Goals};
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

#[derive(Default)]
pub(super) struct Shortcuts {
    memo: Memo<Answer>,
}

impl Shortcuts {
    /// Tries each in turn, from the cheapest.
    pub fn solve(
        &mut self,
        asserted: &[Expr],
        extra: &[Expr],
        goals: &Goals,
        cutoff: &mut Cutoff,
    ) -> Answer {
        if let Ok(answer) = bounds::solve(asserted.iter().chain(extra), goals) {
            return Ok(answer);
        }
        let question = Question {
            hard: [asserted, extra].concat(),
            costs: goals.costs(),
        };
        if let Some(answer) = self.memo.recall(&question) {
            return answer.clone();
        }
        let answer = groups::solve(&question.hard, &question.costs, cutoff);
        if cutoff.is_set() {
            // With a cutoff, both the effort and the answer depend on the clock.
            return answer;
        }
        let values = answer.iter().flatten().map(Assignment::len).sum();
        self.memo.remember(question, answer.clone(), values);
        answer
    }
}
