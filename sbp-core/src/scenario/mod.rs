//! Scenarios: state machines that stand at a yield and move on when an event wakes them.

mod body;
mod context;
mod coverage;
mod definition;
mod guard;
mod key;
mod live;
mod locals;
mod machine;
mod panics;
mod statement;

pub use body::{Body, Outcome, YieldResult};
pub use context::Context;
pub(crate) use context::StallLimits;
pub(crate) use coverage::Coverage;
pub use definition::{Definition, LoopKind, Site};
pub(crate) use key::{CopySize, Note, Obstacle, Trust, with_fresh_targets};
pub use key::{KeptLocal, Sight, StateKey, Usage};
pub(crate) use live::Live;
pub(crate) use locals::Call;
pub use machine::Scenario;
pub(crate) use machine::{Fault, Origin, Wake};
pub(crate) use panics::QuietPanics;
pub(crate) use statement::{Fairness, Role, SyncStatement, Weight};
#[cfg(feature = "serde")]
pub(crate) use {guard::Guards, machine::Frame, statement::Label};
