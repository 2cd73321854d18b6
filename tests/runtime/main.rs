//! The runtime, tested through its public API.
//!
//! The random tests are seeded. `SBP_TEST_SCALE=20` makes each try twenty times as many seeds.

mod common;
mod conflicts;
mod evaluation;
mod oracle;
mod random_runs;
mod random_searches;
