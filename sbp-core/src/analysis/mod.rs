//! Questions about all the runs of a model: verifying, exploring, sampling and looking ahead.

mod captions;
mod covering;
mod deadlock;
mod edges;
mod explorer;
mod graph;
mod liveness;
mod look_ahead;
mod numbering;
#[cfg(feature = "html")]
mod page;
mod parallel;
mod picture;
mod queries;
mod sample;
mod search;
mod self_check;
mod space;
mod states;
mod symbolic;
mod synthesis;
mod verdict;

pub use graph::{Edge, Graph, Node};
pub use sample::Estimate;
pub use search::{Progress, Search};
pub use synthesis::{Counterstrategy, Synthesis};
pub use verdict::{Cause, Counterexample, Found, Incomplete, Verdict};
