//! Formulas as linear rows and disjunctions over numbered columns, and bounds propagation on them.
//!
//! The linear engine, the listing of all solutions and the random draw stand on this. It is exact,
//! learns nothing, and counts its work so that it gives up at the same point on every machine.

mod compile;
mod costs;
mod interval;
mod limits;
mod propagator;
mod system;

pub(super) use interval::{End, Interval};
pub(super) use limits::{GaveUp, deeper};
pub(super) use propagator::Propagator;
pub(super) use system::{
    Condition, Cost, Disjunction, Extreme, Nonlinear, Row, System, Terms, merge,
};
