//! The runtime, tested through its public API.
//!
//! The random tests are seeded. `SBP_TEST_SCALE=20` makes each try twenty times as many seeds.

mod choice;
mod clock;
mod common;
mod conflicts;
mod coverage;
mod data;
mod data_ports;
mod endless;
mod evaluation;
mod explanations;
mod exports;
mod faults;
mod graphs;
mod groups;
mod host_process;
mod incomplete;
mod inputs;
mod known_answers;
mod logging;
mod look_ahead;
mod next_event;
mod no_false_proofs;
mod numbers;
mod objectives;
mod oracle;
mod philosophers;
mod posts;
mod previous_values;
mod random_proofs;
mod random_runs;
mod random_searches;
mod restarts;
mod sampling;
mod scale;
mod seeds;
mod service;
mod shortcuts;
mod snapshots;
mod steps;
mod tables;
mod timeouts;
mod trust;
mod verifying;
