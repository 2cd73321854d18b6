//! The workloads, as ordinary programs. They must also build against the latest release.

pub mod blocked_posts;
pub mod dispatch;
pub mod hot_cold;
pub mod open_steps;
pub mod philosophers;
pub mod real_steps;
pub mod ring;
pub mod rover;
pub mod state_spaces;
pub mod traced;

use sbp_runtime::prelude::*;

/// A model, and what each of its events adds to the check figure.
pub struct Workload {
    pub model: Model,
    pub observe: fn(&Event) -> f64,
}

impl Workload {
    /// Takes up to `steps` steps, and gives their number and their check figure.
    pub fn play(&self, run: &mut Run, steps: u64) -> (u64, f64) {
        let (mut taken, mut check) = (0, 0.0);
        while taken < steps
            && let Step::Event(event) = run.step().expect("the workload has no fault")
        {
            check += (self.observe)(&event);
            taken += 1;
        }
        (taken, check)
    }
}
