//! Solving one step: which events a rule allows, and how to find one.

mod claim;
mod conflict;
mod goal;
mod memo;
mod optimum;
mod pins;
mod plan;
mod solver;
#[allow(unsafe_code, reason = "z3 is a C library")]
mod z3;

pub(crate) use claim::Claim;
pub use conflict::Conflict;
pub(crate) use goal::{Goal, Goals};
pub(crate) use pins::{Pins, Trial};
pub(crate) use plan::{Attempt, Plan};
pub(crate) use solver::Solver;
