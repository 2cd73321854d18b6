//! The interface between the runtime and the code of a scenario.

use std::any::Any;

use super::{Context, Scenario, StateKey};
use crate::formula::Event;

/// The code and the locals of one call of a scenario's function. `support/machine.rs` implements it
/// for what the macro generates.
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

/// Where a body has stopped. A `u32` is an index into the sites of its definition.
pub enum Outcome {
    /// The body stands at this site, and has given its constraints to the `Context`.
    Yield(u32),
    /// The body is at a `yield from`, and is resumed when the other scenario ends.
    Call(u32, Scenario),
    /// The body is at a `yield from` with nothing after it, so the other scenario takes its place.
    TailCall(u32, Scenario),
    Done(YieldResult),
}

/// How the yield that a body stands at has ended.
#[derive(Default)]
pub enum YieldResult {
    /// An event woke the body, or a scenario with no value ended.
    #[default]
    Unit,
    /// The other scenario ended with this value.
    Value(Box<dyn Any>),
    /// The yield timed out, or the `interrupt` of a `yield from` ended the other scenario.
    Nothing,
}
