//! Data structures that let a step touch only what it changes. What they hold never decides which
//! event is chosen.

mod bag;
mod conditions;
mod groups;
mod handle;
mod lists;

pub(crate) use bag::Bag;
pub(crate) use conditions::{Condition, ConditionIndex, LASTING};
pub(crate) use groups::first_linked;
pub(crate) use handle::Handle;
pub(crate) use lists::{Lists, Ticket};
