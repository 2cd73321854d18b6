//! The interface between the runtime and the code of a scenario.

use std::any::Any;

use super::{Context, Scenario, StateKey};
use crate::formula::Event;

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
