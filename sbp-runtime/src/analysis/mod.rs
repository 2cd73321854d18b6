//! Questions about all the runs of a model: verifying, exploring, sampling and looking ahead.

mod cast;
mod classes;
mod cycles;
mod explorer;
mod graph;
mod look_ahead;
mod registry;
mod sample;
mod search;
mod small_domains;
mod space;
mod verdict;

pub use graph::Graph;
pub use sample::Estimate;
pub use search::{Progress, Search};
pub use verdict::{Cause, Counterexample, Incomplete, Verdict};
