//! What timeouts, data and fairness cost, each against a model without them, and how fast `traces` is.

use crate::Report;
use crate::measure::{Job, Measurement, Program, in_turns, median_of};
use crate::workloads::traced::Traced;

const MIN_EVENTS_A_SECOND: f64 = 100_000.0;

impl Report {
    pub fn features(&mut self) {
        let size = 200;
        let steps = |program| Job::Tenths(program, 200_000);
        let plain = steps(Program::Ring { size });
        let sleepers = steps(Program::RingBesideSleepers {
            size,
            sleepers: 100_000,
        });
        self.cost(
            "a ring beside 100,000 sleeping timeouts",
            [sleepers, plain],
            1.1,
        );
        let data = steps(Program::RingWithData { size });
        self.cost("a ring on an enum with a field", [data, plain], 1.3);
        let proofs = [true, false].map(|must_eat| Job::FairTable {
            seats: 10,
            must_eat,
        });
        self.cost(
            "liveness under strong fairness, against safety",
            proofs,
            3.0,
        );

        for (name, model) in [
            ("an account", Traced::Account),
            ("the LRU cache", Traced::LruCache),
        ] {
            let found = median_of(7, || Job::Traces(model, 500).measure());
            let rate = found.count as f64 / found.seconds;
            println!(
                "traces of {name}: {rate:.0} events a second (at least {MIN_EVENTS_A_SECOND}{})",
                self.mark(rate >= MIN_EVENTS_A_SECOND)
            );
        }
    }

    fn cost(&mut self, name: &str, [with, without]: [Job; 2], most: f64) {
        let [with, without] = in_turns(7, [&|| once_started(with), &|| once_started(without)]);
        let ratio = with.seconds / without.seconds;
        println!(
            "{name}: {:.3} s against {:.3} s, {ratio:.2} times (at most {most}{})",
            with.seconds,
            without.seconds,
            self.mark(ratio <= most)
        );
    }
}

/// The measurement, less the time that a run takes to start.
fn once_started(job: Job) -> Measurement {
    let mut found = job.measure();
    if !found.tenths.is_empty() {
        let micros_each = found.tenths.iter().map(|tenth| tenth.0).sum::<f64>() / 10.0;
        found.seconds = micros_each * found.count as f64 / 1e6;
    }
    found
}
