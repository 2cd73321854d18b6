//! Ways to answer a question without z3. Each is exact, is capped in its work, and gives an answer
//! that depends on the question alone.

mod bounds;
mod diagonal;
mod groups;
mod knapsack;
mod pins;
mod search;

pub(super) use bounds::is_only_solution;
pub(super) use pins::Pins;
pub(crate) use pins::Trial;

use super::memo::{Memo, Question};
use super::propagation::GaveUp;
use super::{Cutoff, Goals};
use crate::formula::{Assignment, Expr};

/// The best values, or that there are none.
type Answer = Result<Option<Assignment>, GaveUp>;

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
        _cutoff: &mut Cutoff,
    ) -> Answer {
        if let Ok(answer) = bounds::solve(asserted.iter().chain(extra), goals) {
            return Ok(answer);
        }
        if asserted.len() + extra.len() > search::MAX_NODES {
            return Err(GaveUp);
        }
        let question = Question {
            hard: [asserted, extra].concat(),
            costs: goals.costs(),
        };
        if let Some(answer) = self.memo.recall(&question) {
            return answer.clone();
        }
        let answer = groups::solve(&question.hard, &question.costs);
        let values = answer.iter().flatten().map(Assignment::len).sum();
        self.memo.remember(question, answer.clone(), values);
        answer
    }
}
