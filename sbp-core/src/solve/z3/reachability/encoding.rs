//! A transition system in z3's terms.

use z3_sys::Z3_ast;

use crate::formula::Variable;

pub(super) struct Encoding {
    pub state_variables: Vec<Variable>,
    /// Their constants, and their first values.
    pub state: Vec<Z3_ast>,
    pub initial: Vec<Z3_ast>,
    pub nodes: usize,
    pub edges: Vec<Edge>,
    pub targets: Vec<Target>,
}

pub(super) struct Guard {
    /// With its quantifiers.
    pub written: Z3_ast,
    /// With none.
    pub plain: Z3_ast,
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
    pub next: Vec<Z3_ast>,
}

pub(super) struct Target {
    /// Its place in the system.
    pub index: usize,
    pub node: usize,
    pub guard: Guard,
    pub rank: u8,
}
