//! Setting up a search of every run.

use std::fmt;
use std::time::Duration;

use super::explorer::{Purpose, explore};
use super::{Graph, Verdict};
use crate::error::Error;
use crate::formula::{Expr, Formula};
use crate::run::Model;

pub(super) const DEFAULT_BRANCHES: usize = 4096;

/// A search with limits, outside events or a progress report. [`Model::search`] makes one.
#[must_use]
pub struct Search<'a> {
    pub(super) model: &'a Model,
    pub(super) max_states: usize,
    pub(super) max_depth: usize,
    pub(super) max_branches: usize,
    pub(super) time_limit: Duration,
    pub(super) outside: Vec<Expr>,
    pub(super) report: Box<dyn FnMut(&Progress) + 'a>,
}

/// How far a search has come.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Progress {
    /// The states found.
    pub states: usize,
    /// The transitions followed.
    pub transitions: usize,
    /// How many events from the start the search has got to.
    pub depth: usize,
    /// The time since it began.
    pub elapsed: Duration,
}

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

    /// [`verify`](Self::verify) or [`explore`](Self::explore), with options.
    pub fn search(&self) -> Search<'_> {
        Search {
            model: self,
            max_states: 1_000_000,
            max_depth: usize::MAX,
            max_branches: DEFAULT_BRANCHES,
            time_limit: Duration::from_secs(600),
            outside: Vec::new(),
            report: Box::new(|_| {}),
        }
    }
}

impl<'a> Search<'a> {
    /// Stops at this many states. The default is 1,000,000.
    pub fn max_states(mut self, limit: usize) -> Self {
        self.max_states = limit;
        self
    }

    /// Leaves out the states that lie more than this many events from the start.
    pub fn max_depth(mut self, limit: usize) -> Self {
        self.max_depth = limit;
        self
    }

    /// Asks the solver for at most this many classes of event in one state. The default is 4,096.
    pub fn max_branches(mut self, limit: usize) -> Self {
        self.max_branches = limit;
        self
    }

    /// Stops after this long. The default is 10 minutes.
    pub fn time_limit(mut self, limit: Duration) -> Self {
        self.time_limit = limit;
        self
    }

    /// States that the host may post `formula`, at any time and any number of times. A state in
    /// which such an event can be taken is then neither a deadlock nor an end.
    ///
    /// It stands for [`Run::post`](crate::Run::post) of this very formula, so a variable that no
    /// constraint mentions keeps its default. If posts carry data, mention it:
    /// `formula!(call && floor >= 0)` covers a call from every floor, and `call` does not.
    pub fn may_post(mut self, formula: impl Into<Formula>) -> Self {
        self.outside.push(formula.into().into_expr());
        self
    }

    /// Calls `report` every 50,000 states or every second, whichever is sooner, and at the end.
    pub fn on_progress(mut self, report: impl FnMut(&Progress) + 'a) -> Self {
        self.report = Box::new(report);
        self
    }

    /// As [`Model::verify`].
    ///
    /// # Errors
    ///
    /// As there.
    pub fn verify(mut self) -> Result<Verdict, Error> {
        explore(&mut self, Purpose::Verdict).map(|graph| graph.verdict())
    }

    /// As [`Model::explore`].
    ///
    /// # Errors
    ///
    /// As there.
    pub fn explore(mut self) -> Result<Graph, Error> {
        explore(&mut self, Purpose::Graph)
    }
}

impl fmt::Debug for Search<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Search")
            .field("model", self.model)
            .finish_non_exhaustive()
    }
}

impl fmt::Display for Progress {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self {
            states,
            transitions,
            depth,
            elapsed,
        } = self;
        write!(
            f,
            "{states} states, {transitions} transitions, depth {depth}, {elapsed:.1?}"
        )
    }
}
