//! Running a model, one step at a time.

mod bag;
mod board;
mod choose;
mod host;
mod inputs;
mod lists;
mod model;
mod posts;
mod replay;
mod rollback;
mod snapshot;
mod standing;
mod trace;
mod watch;

pub(crate) use host::{Guide, Scene};
pub use host::{Run, Step};
pub use model::Model;
pub(crate) use model::Settings;
pub use posts::Poster;
pub use snapshot::Snapshot;
pub(crate) use trace::Table;
pub use trace::{End, Trace};
