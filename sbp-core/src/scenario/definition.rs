//! What `scenario!` records of each scenario's source.

use crate::formula::Location;

/// A scenario's source, as far as it is known at compile time. It must live in a `static`.
#[doc(hidden)]
pub struct Definition {
    pub name: &'static str,
    pub location: Location,
    /// A site for each yield, `yield from` included.
    pub sites: &'static [Site],
    /// The yields that the body can reach first, as indices into `sites`.
    pub first: &'static [u32],
    /// Whether the body can end before any yield.
    pub can_end: bool,
}

/// One yield in the source.
#[doc(hidden)]
pub struct Site {
    pub location: Location,
    /// The labels as written, such as `may(tap).wait_for(tap)`.
    pub text: &'static str,
    /// Whether the body takes the event that wakes it here.
    pub binds_event: bool,
    /// The innermost loop around it.
    pub within: LoopKind,
    /// The yields that can come next.
    pub next: &'static [u32],
    /// Whether the body can end after this yield without reaching another.
    pub can_end: bool,
}

#[derive(Clone, Copy, PartialEq)]
#[doc(hidden)]
pub enum LoopKind {
    None,
    /// A `for` over anything but an open range.
    Bounded,
    /// Any other loop.
    Open,
}
