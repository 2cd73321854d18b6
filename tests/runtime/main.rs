//! The runtime, tested through its public API. Most folders mirror one of `sbp-core/src/`.
//! `random` judges random models by `oracle`, and `common` has what the others share.
//!
//! The random tests are seeded. `SBP_TEST_SCALE=20` makes each try twenty times as many seeds.

mod common;
mod oracle;

mod analysis {
    mod agreement;
    mod coverage;
    mod covering;
    mod crossed_proofs;
    mod endless;
    mod fairness;
    mod graphs;
    mod incomplete;
    mod known_answers;
    mod look_ahead;
    mod memory;
    mod no_false_proofs;
    mod sampling;
    mod synthesis;
    mod timed_games;
    mod timed_proofs;
    mod verifying;
}

mod export {
    mod formats;
}

mod formula {
    mod data;
    mod data_ports;
    mod decimals;
    mod evaluation;
    mod irrationals;
    mod numbers;
    mod printing;
}

mod random {
    mod at_length;
    mod crossed;
    mod inputs;
    mod proofs;
    mod runs;
    mod searches;
}

mod run {
    mod choice;
    mod clock;
    mod explanations;
    mod groups;
    mod inputs;
    mod late_hosts;
    mod logging;
    mod next_event;
    mod posts;
    mod previous_values;
    mod scale;
    mod seeds;
    mod service;
    mod snapshots;
    mod steps;
    pub mod work;
}

mod scenario {
    mod faults;
    mod kept_state;
    mod restarts;
}

mod solve {
    mod conflicts;
    mod counts;
    mod host_process;
    mod large_steps;
    pub mod limits;
    mod objectives;
    mod optimize_within;
    mod shortcuts;
    mod timeouts;
    mod z3_pitfalls;
}

mod testing {
    mod shrinking;
    mod traces;
}
