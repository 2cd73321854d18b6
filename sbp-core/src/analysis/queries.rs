//! What a search can be asked: `verify`, `explore` and `find`.

use std::time::Instant;

use super::coordinator::explore;
use super::graph::{Fault, Graph};
use super::search::{Purpose, Search};
use super::verdict::{Answer, Found, Verdict, confirm_trace, without_timeouts};
use crate::error::{Error, check_meaning};
use crate::formula::{Event, Formula, Source};
use crate::run::{End, Model, Trace};

/// The second search, for an answer with fewer events, may have this many states, and ten more for
/// each state of the first.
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
    /// As [`Model::verify`].
    pub fn verify(mut self) -> Result<Verdict, Error> {
        let mut graph = self.nearest_answer(Purpose::Verdict)?;
        (graph.answer.take()).map_or_else(|| Ok(graph.verdict()), Answer::into_verdict)
    }

    /// As [`Model::explore`].
    ///
    /// # Errors
    ///
    /// As [`Model::explore`].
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
        let graph = self.nearest_answer(Purpose::Find(&goal))?;
        if let Some(answer) = graph.answer {
            return answer.into_found();
        }
        let Some(steps) = graph.found.and_then(|_| answer_steps(&graph)) else {
            return Ok(graph
                .incomplete_reason
                .map_or(Found::Unreachable, Found::Incomplete));
        };
        Ok(match confirm_trace(self.model, &steps, &goal) {
            Ok(()) => Found::Trace(Trace::of(without_timeouts(&steps), End::StepLimit)),
            Err(reason) => Found::Incomplete(reason),
        })
    }

    /// Searches, and gives a graph whose trace or counterexample has the fewest events. The first
    /// search counts a round of timeouts as a step, which is quicker and ends even if the rounds do
    /// not. If its answer may owe its length to such rounds, a second search counts events alone.
    fn nearest_answer(&mut self, purpose: Purpose<'_>) -> Result<Graph, Error> {
        let began = Instant::now();
        let graph = explore(self, purpose)?;
        let events = |graph: &Graph| Some(without_timeouts(&answer_steps(graph)?).len());
        let has_rounds = || (graph.labels.iter()).any(|it| it.event.source() == Source::Timeout);
        if purpose.goal().is_some() && graph.found.is_none() {
            return Ok(graph);
        }
        let least = usize::from(purpose.goal().is_some());
        let Some(count) = events(&graph).filter(|count| *count > least && has_rounds()) else {
            return Ok(graph);
        };
        self.max_states = (self.max_states).min(SHORTENING_STATES + 10 * graph.states());
        self.time_limit = self.time_limit.saturating_sub(began.elapsed());
        self.counts_only_events = true;
        let is_nearer = |other: &Graph| {
            other.found.is_some() == graph.found.is_some()
                && events(other).is_some_and(|it| it < count)
        };
        Ok((explore(self, purpose).ok().filter(is_nearer)).unwrap_or(graph))
    }
}

/// The steps to what a `find` is after, or else to the nearest violation that is no cycle.
fn answer_steps(graph: &Graph) -> Option<Vec<Event>> {
    let path = match (graph.found, graph.nearest_violation()) {
        _ if graph.answer.is_some() => return None,
        (Some((state, label)), _) => graph.path_through(state, label),
        (None, Some(it)) if !matches!(it.fault, Fault::Cycle(..)) => graph.path_of(it),
        (None, _) => return None,
    };
    Some(graph.steps_of(&path))
}
