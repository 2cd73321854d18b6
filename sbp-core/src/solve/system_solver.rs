//! Whether a transition system over endless values can reach a target.

use std::time::{Duration, Instant};

use super::z3::{Failure, Lease, Pool, Z3};
use super::{Claim, Induction, SystemPath, TransitionSystem};
use crate::deadline::Deadline;

/// How long a finished proof waits for z3 to free its memory.
const UNLOADING: Duration = Duration::from_millis(20);

/// Why the solver can say no more of a system.
pub(crate) enum SystemFailure {
    Timeout,
    Other(String),
}

impl From<Failure> for SystemFailure {
    fn from(failure: Failure) -> Self {
        match failure {
            Failure::Timeout => Self::Timeout,
            other => Self::Other(other.reason()),
        }
    }
}

impl Claim {
    /// The same claim with no quantifier, by z3's word.
    pub fn eliminated(
        &self,
        timeout: Duration,
        horizon: Option<Instant>,
    ) -> Result<Self, SystemFailure> {
        let (mut limit, claim) = (Deadline::new(timeout), self.clone());
        limit.horizon = horizon;
        let eliminate = move |z3: &mut Z3| on_deep_stack(|| z3.without_quantifiers(&claim));
        Ok(Self::of([lend(limit)?.call(limit.end(), eliminate)?]))
    }
}

/// Answers questions about one system, each within an effort: z3's own count of its work, which is
/// the same on every machine. After a failure the solver must be dropped.
pub(crate) struct SystemSolver {
    /// The worker that holds the system.
    lease: Lease,
    horizon: Option<Instant>,
    depth: usize,
    dropped_ranks: Vec<u8>,
}

impl SystemSolver {
    /// Each question about one guard has `timeout`, and none runs past `horizon`.
    pub fn new(
        system: TransitionSystem,
        timeout: Duration,
        horizon: Option<Instant>,
    ) -> Result<Self, SystemFailure> {
        let mut limit = Deadline::new(timeout);
        limit.horizon = horizon;
        let mut lease = lend(limit)?;
        lease.leave_pool();
        lease.call(horizon, move |z3| {
            on_deep_stack(|| z3.load_system(system, limit))
        })?;
        Ok(Self {
            lease,
            horizon,
            depth: 0,
            dropped_ranks: Vec::new(),
        })
    }

    /// Looks for an inductive invariant. If it `checks`, the plain solver confirms that.
    pub fn prove(&mut self, effort: u32, checks: bool) -> Result<Induction, SystemFailure> {
        let dropped = self.dropped_ranks.clone();
        let prove = move |z3: &mut Z3| on_deep_stack(|| z3.prove(&dropped, effort, checks));
        Ok(self.lease.call(self.horizon, prove)?)
    }

    /// Looks for a shortest path of up to `max_depth` edges, from where the last call stopped.
    pub fn unroll(
        &mut self,
        effort: u32,
        max_depth: usize,
    ) -> Result<Option<SystemPath>, SystemFailure> {
        let dropped = self.dropped_ranks.clone();
        let unroll = move |z3: &mut Z3| on_deep_stack(|| z3.unroll(&dropped, effort, max_depth));
        let (path, depth) = self.lease.call(self.horizon, unroll)?;
        self.depth = depth;
        Ok(path)
    }

    /// No path with fewer edges than this reaches a target.
    pub fn depth(&self) -> usize {
        self.depth
    }

    /// Makes later questions ignore the targets of this rank.
    pub fn drop_targets(&mut self, rank: u8) {
        self.dropped_ranks.push(rank);
    }
}

impl Drop for SystemSolver {
    /// An idle worker would keep the system's memory until its next session.
    fn drop(&mut self) {
        _ = (self.lease).call(Instant::now().checked_add(UNLOADING), Z3::unload_system);
    }
}

/// A worker with a new context, within `limit`.
fn lend(mut limit: Deadline) -> Result<Lease, Failure> {
    limit.enforce(|| Pool::shared().lend(None))?
}

/// Spacer and quantifier elimination recurse over formulas. Only the part of the stack that is
/// used takes memory.
fn on_deep_stack<T>(work: impl FnOnce() -> T) -> T {
    stacker::grow(256 << 20, work)
}
