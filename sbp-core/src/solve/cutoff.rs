//! The time at which a step stops optimising.

use std::time::{Duration, Instant};

/// The time at which a step settles for the best event that it has. The default is never.
#[derive(Clone, Copy, Default)]
pub(crate) struct Cutoff {
    allowance: Option<Duration>,
    pub(super) at: Option<Instant>,
    was_used: bool,
}

impl Cutoff {
    /// The last tenth of the step's `timeout` is kept for building the event.
    pub fn new(allowance: Option<Duration>, timeout: Duration) -> Self {
        Self {
            allowance: allowance.map(|it| it.min(timeout - timeout / 10)),
            ..Self::default()
        }
    }

    pub fn begin_step(&mut self) {
        if let Some(allowance) = self.allowance {
            (self.at, self.was_used) = (Instant::now().checked_add(allowance), false);
        }
    }

    pub fn is_set(&self) -> bool {
        self.at.is_some()
    }

    pub fn has_passed(&self) -> bool {
        self.at.is_some_and(|at| Instant::now() >= at)
    }

    /// For a search that holds a solution. If the time is up, the search is to answer with that
    /// solution, and the step's event counts as not optimal.
    pub fn stops_search(&mut self) -> bool {
        self.was_used |= self.has_passed();
        self.was_used
    }

    /// Whether a search of this step stopped before it had proved its answer best.
    pub fn was_used(&self) -> bool {
        self.was_used
    }
}
