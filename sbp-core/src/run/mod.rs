//! Running a model, one step at a time.

#[cfg(feature = "tokio")]
mod asynchronous;
mod constraints;
mod explanation;
mod handle;
mod id;
mod inputs;
mod mays;
mod model;
mod offer;
#[cfg(feature = "html")]
mod playback;
mod posts;
mod queue;
mod replay;
mod rollback;
mod scenarios;
mod select;
mod snapshot;
mod stepping;
mod time_limit;
mod timers;
mod trace;

pub use explanation::{Explanation, Optimized, Participant};
pub use handle::{Run, Step};
pub use id::ScenarioId;
pub use model::Model;
pub(crate) use model::Settings;
pub use posts::Poster;
#[cfg(feature = "proptest")]
pub(crate) use select::script;
pub(crate) use select::{Guide, OpenValueCheck, RunView};
pub use snapshot::Snapshot;
pub(crate) use trace::Table;
pub use trace::{End, Trace};
#[cfg(feature = "serde")]
pub(crate) use {handle::Held, queue::Post, scenarios::ScenarioData, snapshot::RunData};
