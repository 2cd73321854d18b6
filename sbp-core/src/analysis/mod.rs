//! Questions about all the runs of a model: verifying, exploring, synthesis, sampling and looking
//! ahead.
//!
//! Imports point down this list: `queries`, `coordinator`, `synthesis`, `symbolic`, `search`,
//! `covering`, `graph`, `space`, `verdict`. `sample` and `look_ahead` stand beside `queries`.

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
