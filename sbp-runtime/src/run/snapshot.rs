//! Keeping a run's state, to go on from it later.

use std::fmt;

use super::Run;
use super::host::State;
use super::posts::Posts;
use crate::formula::Expr;

/// A run as it stood between two steps: its scenarios, inputs, queued events and the state of
/// its seed. It lives in memory only.
#[derive(Clone)]
pub struct Snapshot {
    state: State,
    posted: Vec<Expr>,
}

impl Run {
    /// Copies the run's state. Given the same inputs and posts, this run and every run resumed
    /// from the copy go on with the same events.
    ///
    /// z3's state cannot be copied, so to keep that promise this run starts its solver anew.
    pub fn snapshot(&self) -> Snapshot {
        self.snapshotted.set(true);
        Snapshot {
            state: self.state.clone(),
            posted: self.posts.queued(),
        }
    }
}

impl Snapshot {
    /// A new run that goes on from here. The first run's [`Poster`](crate::Poster)s do not reach it.
    pub fn resume(&self) -> Run {
        Run::from_parts(self.state.clone(), Posts::with(self.posted.clone()))
    }
}

impl fmt::Debug for Snapshot {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let scenarios: Vec<_> = self
            .state
            .board
            .scenarios()
            .iter()
            .map(|live| &live.scenario)
            .collect();
        f.debug_struct("Snapshot")
            .field("scenarios", &scenarios)
            .finish_non_exhaustive()
    }
}
