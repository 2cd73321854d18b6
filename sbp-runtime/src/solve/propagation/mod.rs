//! Formulas as linear rows and disjunctions over numbered columns, and bounds propagation on them.
//!
//! The search for one solution, the listing of all and the random draw stand on this. It is exact,
//! learns nothing, and counts its work so that it gives up at the same point on every machine.

mod compile;
mod elimination;
mod interval;
mod listing;
mod store;
mod system;

use crate::formula::Op;

pub(super) use interval::{End, Interval};
pub(super) use listing::{Listing, Unlisted};
pub(super) use store::Store;
pub(super) use system::{Condition, Disjunction, Row, System};

/// The work ran out, or the question is of a kind that is left to z3.
#[derive(Clone, Copy)]
pub(super) struct GaveUp;

impl Op {
    /// The comparison that holds exactly when this one does not.
    pub(super) fn opposite(self) -> Option<Self> {
        Some(match self {
            Self::Eq => Self::Ne,
            Self::Ne => Self::Eq,
            Self::Lt => Self::Ge,
            Self::Le => Self::Gt,
            Self::Gt => Self::Le,
            Self::Ge => Self::Lt,
            _ => return None,
        })
    }

    /// The same comparison with its sides exchanged.
    pub(super) fn mirrored(self) -> Self {
        match self {
            Self::Lt => Self::Gt,
            Self::Le => Self::Ge,
            Self::Gt => Self::Lt,
            Self::Ge => Self::Le,
            other => other,
        }
    }
}

/// Runs one level of a search on a stack that has room for it.
#[inline]
pub(super) fn deeper<T>(work: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(512 << 10, 4 << 20, work)
}
