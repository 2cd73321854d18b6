//! The explicit search: its options, the walk through the states, and the explorer.

mod deadlock;
mod explorer;
mod numbering;
mod self_check;
mod walk;

use std::fmt;
use std::time::Duration;

pub(super) use explorer::{Advance, Explorer};
pub(super) use self_check::test_proof;
pub(super) use walk::Walk;

use super::graph::MAX_STATES;
use super::parallel::cores;
use super::space::PostKind;
use super::verdict::{DEFAULT_STATES, Incomplete};
use crate::formula::{Expr, Formula};
use crate::run::Model;

/// A batch of states has too little work for more threads than this.
const MAX_THREADS: usize = 32;

/// A search with limits, outside events or a progress report. [`Model::search`] makes one.
#[must_use]
pub struct Search<'a> {
    pub(super) model: &'a Model,
    pub(super) max_states: usize,
    pub(super) max_depth: usize,
    pub(super) max_branches: Option<usize>,
    pub(super) max_memory: Option<usize>,
    pub(super) threads: usize,
    pub(super) allows_deadlocks: bool,
    /// Whether a round of timeouts adds nothing to the depth, which doubles the work.
    pub(super) counts_only_events: bool,
    pub(super) time_limit: Duration,
    pub(super) outside: Vec<(Expr, PostKind)>,
    pub(super) report: Box<dyn FnMut(&Progress) + 'a>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Purpose<'a> {
    /// Stops at the first violation, and keeps no edges.
    Verdict,
    /// Goes on past violations, and keeps every edge.
    Graph,
    /// Stops at the first event that satisfies this formula, and ignores violations.
    Find(&'a Expr),
}

impl<'a> Purpose<'a> {
    pub fn goal(self) -> Option<&'a Expr> {
        match self {
            Self::Find(goal) => Some(goal),
            _ => None,
        }
    }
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
    /// The time since the search began.
    pub elapsed: Duration,
}

impl Model {
    /// [`verify`](Self::verify) or [`explore`](Self::explore), with options.
    pub fn search(&self) -> Search<'_> {
        Search {
            model: self,
            max_states: DEFAULT_STATES,
            max_depth: usize::MAX,
            max_branches: None,
            max_memory: None,
            threads: cores().min(MAX_THREADS),
            allows_deadlocks: false,
            counts_only_events: false,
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
        self.max_branches = Some(limit);
        self
    }

    /// Stops where it would hold more than about this many bytes, and names what grew. The default
    /// is half of what the process may use: the least of its limits, its control group's and the
    /// machine's memory. Only Linux tells those, and elsewhere the default is 4 GiB.
    pub fn max_memory(mut self, bytes: usize) -> Self {
        self.max_memory = Some(bytes);
        self
    }

    /// Stops after this long. The default is 10 minutes.
    pub fn time_limit(mut self, limit: Duration) -> Self {
        self.time_limit = limit;
        self
    }

    /// States that the host may post `formula`, at any time and any number of times. A state in
    /// which such an event can be taken is then no end, and no deadlock if such events can lead
    /// out of it.
    ///
    /// It stands for [`Run::post`](crate::Run::post) of this formula, and of any narrower one over
    /// the same variables. A variable that no constraint mentions keeps its default. If posts
    /// carry data, mention it: `formula!(call && floor >= 0)` covers a call from every floor, and
    /// `call` does not.
    pub fn may_post(mut self, formula: impl Into<Formula>) -> Self {
        self.outside
            .push((formula.into().into_expr(), PostKind::MayPost));
        self
    }

    /// As [`may_post`](Self::may_post), for `Run::offer`: the event may come in every state, ahead
    /// of any request.
    pub fn may_offer(mut self, formula: impl Into<Formula>) -> Self {
        self.outside
            .push((formula.into().into_expr(), PostKind::MayOffer));
        self
    }

    /// Treats a deadlock as an ordinary end.
    pub fn allow_deadlocks(mut self) -> Self {
        self.allows_deadlocks = true;
        self
    }

    /// Uses this many threads, and at least one. The default is one for each core. No answer
    /// depends on it.
    pub fn threads(mut self, count: usize) -> Self {
        self.threads = count.clamp(1, MAX_THREADS);
        self
    }

    /// Calls `report` every 50,000 states or every second, whichever is sooner, and at the end.
    pub fn on_progress(mut self, report: impl FnMut(&Progress) + 'a) -> Self {
        self.report = Box::new(report);
        self
    }

    pub(super) fn report_now_and_then(&mut self, progress: &Progress, reported: &mut Progress) {
        if progress.states >= reported.states + 50_000
            || progress.elapsed >= reported.elapsed + Duration::from_secs(1)
        {
            (self.report)(progress);
            *reported = *progress;
        }
    }

    /// The limit that is passed by a search with this many states, or at this depth, if any is.
    pub(super) fn size_limit_passed(&self, states: usize, depth: usize) -> Option<Incomplete> {
        if states > self.max_states.min(MAX_STATES) {
            return Some(Incomplete::StateLimit(self.max_states));
        }
        (depth > self.max_depth).then(|| Incomplete::DepthLimit(self.max_depth))
    }

    pub(super) fn time_limit_passed(&self, elapsed: Duration) -> Option<Incomplete> {
        (elapsed >= self.time_limit).then_some(Incomplete::TimeLimit(self.time_limit))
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
