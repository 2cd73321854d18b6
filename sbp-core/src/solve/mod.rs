//! Solving one step: which events a rule allows, and how to find one.

mod anytime;
mod backend;
mod background;
mod budgets;
mod claim;
mod clash;
mod conflict;
mod cutoff;
mod draw;
mod history;
mod linear;
mod listing;
mod memo;
mod no_optimum;
#[cfg(feature = "tokio")]
mod offload;
mod optimum;
mod propagation;
mod shortcuts;
mod solver;
mod step_bounds;
mod store;
mod strings;
mod system;
mod system_solver;
#[cfg(test)]
mod tests;
mod z3;

pub(crate) use crate::step::{Goal, Goals, Plan};
pub(crate) use claim::Claim;
pub use conflict::Conflict;
pub(crate) use cutoff::Cutoff;
pub(crate) use draw::draw_quickly;
pub(crate) use history::History;
#[cfg(feature = "tokio")]
pub(crate) use offload::Offload;
pub(crate) use shortcuts::Trial;
pub(crate) use solver::Solver;
pub(crate) use store::{Cause, MustId, MustState, Refusal, Store};
pub(crate) use system::{Induction, SystemEdge, SystemPath, SystemTarget, TransitionSystem};
pub(crate) use system_solver::{SystemFailure, SystemSolver};
#[cfg(feature = "serde")]
pub(crate) use {history::Query, z3::find_root};
