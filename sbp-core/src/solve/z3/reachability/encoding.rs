//! A transition system in z3's terms.

use z3::ast::{Bool, Dynamic};

use crate::formula::Variable;

pub(super) struct Encoding {
    pub state_variables: Vec<Variable>,
    /// The constant of each state variable, and in `initial` its first value.
    pub state: Vec<Dynamic>,
    pub initial: Vec<Dynamic>,
    pub nodes: usize,
    pub edges: Vec<Edge>,
    pub targets: Vec<Target>,
}

pub(super) struct EncodedGuard {
    /// The guard with its quantifiers.
    pub written: Bool,
    /// The guard without quantifiers.
    pub plain: Bool,
    pub has_quantifiers: bool,
    /// The guard's variables, and those of the next state, less the state's own.
    pub chosen: Vec<Variable>,
}

pub(super) struct Edge {
    /// The edge's place in the system.
    pub index: usize,
    pub from: usize,
    pub to: usize,
    pub guard: EncodedGuard,
    pub next: Vec<Dynamic>,
}

pub(super) struct Target {
    /// The target's place in the system.
    pub index: usize,
    pub node: usize,
    pub guard: EncodedGuard,
    pub rank: u8,
}
