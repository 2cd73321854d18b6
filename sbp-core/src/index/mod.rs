//! Data structures that let a step touch only what it changes. What they hold never decides which
//! event is chosen.

mod bag;
mod conditions;
mod lists;
mod slab;

pub(crate) use bag::{Bag, Handle};
pub(crate) use conditions::{Condition, ConditionIndex, LASTING};
pub(crate) use lists::{Lists, Ticket};
pub(crate) use slab::Slab;
