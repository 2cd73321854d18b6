//! Solving one step: which events a rule allows, and how to find one.

mod backend;
mod claim;
mod conflict;
mod draw;
mod history;
mod memo;
mod optimum;
mod pins;
mod propagation;
mod shortcuts;
mod solver;
#[cfg(test)]
mod tests;
#[allow(unsafe_code, reason = "z3 is a C library")]
mod z3;

pub(crate) use crate::step::{Attempt, Goal, Goals, Plan};
pub(crate) use claim::Claim;
pub use conflict::Conflict;
#[allow(unused_imports, reason = "snapshots do not use them yet")]
pub(crate) use history::{History, Query};
pub(crate) use pins::{Pins, Trial};
pub(crate) use solver::Solver;
