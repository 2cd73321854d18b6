//! What a search can be asked: `verify`, `explore` and `find`.

use super::explorer::explore;
use super::search::Purpose;
use super::verdict::{Answer, without_timeouts};
use super::{Found, Graph, Search, Verdict};
use crate::error::{Error, check_meaning};
use crate::formula::Formula;
use crate::run::{End, Model, Trace};

impl Model {
    /// Checks every run that the rule allows, under all values of the inputs, for a deadlock, a
    /// failed assertion or a broken `must_finish`. The seed and look-ahead play no part.
    ///
    /// # Errors
    ///
    /// If some run meets a fault other than a panic, such as an objective with no best value.
    /// The error has that run's events.
    pub fn verify(&self) -> Result<Verdict, Error> {
        self.search().verify()
    }

    /// Builds the whole state graph, past any violation.
    ///
    /// # Errors
    ///
    /// As [`verify`](Self::verify).
    pub fn explore(&self) -> Result<Graph, Error> {
        self.search().explore()
    }
}

impl Search<'_> {
    /// As [`Model::verify`].
    ///
    /// # Errors
    ///
    /// As there.
    pub fn verify(mut self) -> Result<Verdict, Error> {
        let mut graph = explore(&mut self, Purpose::Verdict)?;
        (graph.answer.take()).map_or_else(|| Ok(graph.verdict()), Answer::into_verdict)
    }

    /// As [`Model::explore`].
    ///
    /// # Errors
    ///
    /// As there.
    pub fn explore(mut self) -> Result<Graph, Error> {
        explore(&mut self, Purpose::Graph)
    }

    /// Looks for a shortest run whose last event satisfies `formula`. Like a `wait_for`, the
    /// formula makes nothing happen. A run that deadlocks or fails an assertion just goes no further.
    ///
    /// # Errors
    ///
    /// As [`Model::verify`], or if the formula has no meaning.
    pub fn find(mut self, formula: impl Into<Formula>) -> Result<Found, Error> {
        let goal = formula.into().into_expr();
        check_meaning(&goal, "the formula to find")?;
        let graph = explore(&mut self, Purpose::Find(&goal))?;
        if let Some(answer) = graph.answer {
            return answer.into_found();
        }
        Ok(match (graph.found, &graph.gap) {
            (Some((state, label)), _) => {
                let steps = graph.steps_of(&graph.path_through(state, label));
                Found::Trace(Trace::of(without_timeouts(&steps), End::StepLimit))
            }
            (None, Some(gap)) => Found::Incomplete(gap.clone()),
            (None, None) => Found::Unreachable,
        })
    }
}
