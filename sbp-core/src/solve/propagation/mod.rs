//! Formulas as linear rows and disjunctions over numbered columns, and bounds propagation on them.
//!
//! The search for one solution, the listing of all and the random draw stand on this. It is exact,
//! learns nothing, and counts its work so that it gives up at the same point on every machine.

mod compile;
mod elimination;
mod interval;
mod limits;
mod listing;
mod store;
mod system;

pub(super) use interval::{End, Interval};
pub(super) use limits::{GaveUp, deeper};
pub(super) use listing::{Listing, Unlisted};
pub(super) use store::Store;
pub(super) use system::{Condition, Disjunction, Row, System};
