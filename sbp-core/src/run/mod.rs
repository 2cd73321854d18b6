//! Running a model, one step at a time. `handle.rs` has the [`Run`], `stepping.rs` drives a step,
//! `select.rs` finds its event, and `scenarios.rs` resumes the scenarios that the event wakes.

#[cfg(feature = "tokio")]
mod asynchronous;
mod best_events;
mod constraints;
mod explanation;
mod guide;
mod handle;
mod id;
mod inputs;
mod mays;
mod model;
mod offer;
mod open_values;
mod order;
mod picks;
#[cfg(feature = "html")]
mod playback;
mod posts;
mod queue;
mod replay;
mod rollback;
mod scenarios;
#[cfg(feature = "proptest")]
pub(crate) mod script;
mod select;
mod snapshot;
mod stepping;
mod time_limit;
mod timers;
mod trace;

pub use explanation::{Explanation, Optimized, Participant};
pub(crate) use guide::{Guide, RunView};
pub use handle::{Run, Step};
pub use id::ScenarioId;
pub use model::Model;
pub(crate) use model::Settings;
pub(crate) use open_values::OpenValueCheck;
pub use posts::Poster;
pub use snapshot::Snapshot;
pub(crate) use trace::Table;
pub use trace::{End, Trace};
#[cfg(feature = "serde")]
pub(crate) use {handle::Held, queue::Post, scenarios::ScenarioData, snapshot::RunData};
