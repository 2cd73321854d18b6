//! A transition system over endless values, and the answers to whether it can reach a target.

use super::Claim;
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
