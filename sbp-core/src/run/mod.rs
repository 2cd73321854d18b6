//! Running a model, one step at a time.

#[cfg(feature = "tokio")]
mod asynchronous;
mod choose;
#[cfg(feature = "serde")]
mod columns;
mod constraints;
mod explanation;
#[cfg(feature = "serde")]
mod from_json;
mod guide;
mod handle;
mod id;
mod inputs;
mod mays;
mod model;
mod offer;
mod open_values;
mod order;
#[cfg(feature = "html")]
mod playback;
mod posts;
mod queue;
mod replay;
mod rollback;
#[cfg(feature = "serde")]
mod saving;
mod scenarios;
#[cfg(feature = "proptest")]
pub(crate) mod script;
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
