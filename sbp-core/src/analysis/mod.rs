//! Questions about all the runs of a model: verifying, exploring, sampling and looking ahead.

mod coordinator;
mod covering;
mod digraph;
mod graph;
mod look_ahead;
mod parallel;
mod queries;
mod sample;
mod search;
mod space;
mod symbolic;
mod synthesis;
mod verdict;

pub use graph::{Edge, Graph, Node};
pub use sample::Estimate;
pub use search::{Progress, Search};
pub use synthesis::{Counterstrategy, Synthesis};
pub use verdict::{Cause, Counterexample, Found, Incomplete, Verdict};
