//! What `scenario!` generates for each scenario.

use std::any::Any;

use super::{Context, Scenario, StateKey};
use crate::formula::{Event, Location};

/// A scenario's source, as far as it is known at compile time. It must live in a `static`.
#[doc(hidden)]
pub struct Definition {
    pub name: &'static str,
    pub location: Location,
    /// One for each yield, `yield from` included.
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
    /// The yields that can come next.
    pub next: &'static [u32],
    /// Whether the body can end after this yield without reaching another.
    pub can_end: bool,
}

/// The generated state machine.
pub trait Body: Any + Send {
    /// Runs to the next yield. `event` is the one that woke the scenario, and means nothing at
    /// the start. After `Done`, `TailCall` or a panic, the body is only dropped.
    fn resume(&mut self, event: &Event, given: YieldResult, cx: &mut Context) -> Outcome;

    fn clone_box(&self) -> Box<dyn Body>;

    /// Writes the live locals. The caller writes which body this is and where it stands.
    fn write_key(&self, key: &mut StateKey);

    /// The hook for saved runs: the body's `Schema`, whose type only `saving/` knows.
    #[cfg(feature = "serde")]
    fn schema(&self) -> Option<&'static dyn Any> {
        None
    }
}

pub enum Outcome {
    /// Stands at this site, with the constraints given to the `Context`.
    Yield(u32),
    /// `yield from` at this site. The body is resumed when the other scenario ends.
    Call(u32, Scenario),
    /// `yield from` with nothing after it.
    TailCall(u32, Scenario),
    Done(YieldResult),
}

/// How the yield that a body stands at has ended.
#[derive(Default)]
pub enum YieldResult {
    /// An event woke it, or a scenario with no value ended.
    #[default]
    Unit,
    /// The other scenario ended with this value.
    Value(Box<dyn Any>),
    /// A timeout, or the `interrupt` of a `yield from`.
    Nothing,
}
