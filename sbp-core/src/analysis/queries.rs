//! What a search can be asked: `verify`, `explore` and `find`.

use std::time::Instant;

use super::explorer::explore;
use super::search::Purpose;
use super::self_check::confirm_trace;
use super::verdict::{Answer, without_timeouts};
use super::{Found, Graph, Search, Verdict};
use crate::error::{Error, check_meaning};
use crate::formula::{Event, Formula};
use crate::run::{End, Model, Trace};

/// The search for a trace with fewer events has this many states, and ten for each of the first search.
const SHORTENING_STATES: usize = 10_000;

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
        let began = Instant::now();
        let graph = explore(&mut self, Purpose::Find(&goal))?;
        if let Some(answer) = graph.answer {
            return answer.into_found();
        }
        let Some(mut steps) = found_steps(&graph) else {
            return Ok(graph.gap.map_or(Found::Unreachable, Found::Incomplete));
        };
        let count = |steps: &[Event]| without_timeouts(steps).len();
        if count(&steps) > 1
            && graph
                .locals
                .iter()
                .any(|it| !it.statement.timeouts.is_empty())
        {
            // A run with fewer events may have more rounds of timeouts. Those may never end.
            self.max_states = (self.max_states).min(SHORTENING_STATES + 10 * graph.states());
            self.time_limit = self.time_limit.saturating_sub(began.elapsed());
            self.counts_only_events = true;
            let other = explore(&mut self, Purpose::Find(&goal)).ok();
            let other = other.as_ref().and_then(found_steps);
            steps = other
                .filter(|it| count(it) < count(&steps))
                .unwrap_or(steps);
        }
        Ok(match confirm_trace(self.model, &steps, &goal) {
            Ok(()) => Found::Trace(Trace::of(without_timeouts(&steps), End::StepLimit)),
            Err(gap) => Found::Incomplete(gap),
        })
    }
}

fn found_steps(graph: &Graph) -> Option<Vec<Event>> {
    let (state, label) = graph.found?;
    Some(graph.steps_of(&graph.path_through(state, label)))
}
