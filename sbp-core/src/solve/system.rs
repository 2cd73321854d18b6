//! Whether a transition system over endless values can reach a target.

use std::time::{Duration, Instant};

use super::Claim;
use super::z3::{Failure, Reachability, without_quantifiers};
use crate::formula::{Assignment, Expr, Variable};

/// A state is a node, and a value for each state variable. The first has the node 0 and the
/// defaults. Any other variable is chosen anew in each step.
#[derive(Default)]
pub(crate) struct TransitionSystem {
    pub state_variables: Vec<Variable>,
    pub nodes: usize,
    pub edges: Vec<SystemEdge>,
    pub targets: Vec<SystemTarget>,
}

pub(crate) struct SystemEdge {
    pub from: usize,
    pub to: usize,
    pub guard: Claim,
    /// The value of each state variable afterwards: a variable or a constant.
    pub next: Vec<Expr>,
}

pub(crate) struct SystemTarget {
    pub node: usize,
    pub guard: Claim,
    /// Of the targets that are equally near, one with the least rank is found.
    pub rank: u8,
}

/// A way to a target, with the values that meet each guard.
pub(crate) struct SystemPath {
    pub edges: Vec<(usize, Assignment)>,
    pub target: (usize, Assignment),
}

pub(crate) enum Induction {
    /// An invariant rules out every target.
    Unreachable,
    Reachable,
    OutOfEffort,
    /// More effort would not help, for this reason.
    Failed(String),
}

/// Why the solver can say no more of a system.
pub(crate) enum SystemFailure {
    Timeout,
    Other(String),
}

impl From<Failure> for SystemFailure {
    fn from(failure: Failure) -> Self {
        match failure {
            Failure::Timeout => Self::Timeout,
            Failure::Unknown(reason) | Failure::Broken(reason) => Self::Other(reason),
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
        Ok(Self::of([without_quantifiers(self, timeout, horizon)?]))
    }
}

/// Effort is z3's own count of its work, which is the same on every machine. After a failure
/// this must be dropped.
pub(crate) struct SystemSolver(Reachability);

impl SystemSolver {
    /// Each question about one guard has `timeout`, and none runs past `horizon`.
    pub fn new(
        system: TransitionSystem,
        timeout: Duration,
        horizon: Option<Instant>,
    ) -> Result<Self, SystemFailure> {
        Ok(Self(Reachability::new(system, timeout, horizon)?))
    }

    /// Looks for an inductive invariant. If it `checks`, the plain solver confirms that.
    pub fn prove(&mut self, effort: u32, checks: bool) -> Result<Induction, SystemFailure> {
        Ok(self.0.prove(effort, checks)?)
    }

    /// Looks for a shortest path of up to `max_depth` edges, from where the last call stopped.
    pub fn unroll(
        &mut self,
        effort: u32,
        max_depth: usize,
    ) -> Result<Option<SystemPath>, SystemFailure> {
        Ok(self.0.unroll(effort, max_depth)?)
    }

    /// No path with fewer edges than this reaches a target.
    pub fn depth(&self) -> usize {
        self.0.depth()
    }

    /// From now on the targets of this rank are none.
    pub fn drop_targets(&mut self, rank: u8) {
        self.0.drop_targets(rank);
    }
}
