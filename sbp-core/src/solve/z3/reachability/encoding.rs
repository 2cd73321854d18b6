//! A transition system in z3's terms.

use z3::ast::{Bool, Dynamic};

use crate::formula::Variable;

pub(super) struct Encoding {
    pub state_variables: Vec<Variable>,
    /// Their constants, and their first values.
    pub state: Vec<Dynamic>,
    pub initial: Vec<Dynamic>,
    pub nodes: usize,
    pub edges: Vec<Edge>,
    pub targets: Vec<Target>,
}

pub(super) struct Guard {
    /// With its quantifiers.
    pub written: Bool,
    /// With none.
    pub plain: Bool,
    pub has_quantifiers: bool,
    /// Its variables, and those of the next state, less the state's own.
    pub chosen: Vec<Variable>,
}

pub(super) struct Edge {
    /// Its place in the system.
    pub index: usize,
    pub from: usize,
    pub to: usize,
    pub guard: Guard,
    pub next: Vec<Dynamic>,
}

pub(super) struct Target {
    /// Its place in the system.
    pub index: usize,
    pub node: usize,
    pub guard: Guard,
    pub rank: u8,
}
