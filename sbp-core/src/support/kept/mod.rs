//! How the type of a kept local decides what goes into the verifier's key. `view` starts the visit,
//! `compare` writes the value, `drain` lists an iterator's items, and `field` and `hazards` look
//! for what no comparison can cover.

mod compare;
mod drain;
mod field;
mod hazards;
mod view;

pub use drain::{Counted, counted};
pub use field::{CopyOrBorrow, field};
pub use view::{for_loop, local, shown, shown_loop};
#[cfg(feature = "serde")]
pub(crate) use {drain::remaining, hazards::is_shared_mutable, view::Repeats};
