//! Steps that leave a choice, against the latest release and against z3 alone.

use crate::measure::{Job, Measurement, Program, in_turns};
use crate::peers::released;
use crate::workloads::open_steps::OpenStep;
use crate::{MAX_SLOWDOWN, Report, assert_same_work, speedup};

/// With the number of steps that each takes.
const OPEN_STEPS: [(&str, OpenStep, u64); 7] = [
    ("band", OpenStep::Band, 100_000),
    ("cruise", OpenStep::Cruise, 50_000),
    ("chargers", OpenStep::Chargers, 10_000),
    ("off_or_six", OpenStep::OffOrSix, 10_000),
    ("shedding", OpenStep::Shedding, 5000),
    ("one_allowed", OpenStep::OneAllowed, 50_000),
    ("ranked", OpenStep::Ranked, 50_000),
];

impl Report {
    pub fn steps(&mut self) {
        println!(
            "Times are in µs: the mean, the median and the 99th percentile. The ratio is of the means.\n"
        );
        println!(
            "| workload | count | check | released | now | z3 calls | ratio | target |\n|---|---|---|---|---|---|---|---|"
        );
        let open =
            OPEN_STEPS.map(|(name, kind, steps)| (name, Job::Latency(Program::Open(kind), steps)));
        for (name, job) in open.into_iter().chain([
            (
                "dispatch, six steps",
                Job::SeededRuns(Program::Dispatch, 2000),
            ),
            (
                "4,000 blocked posts",
                Job::Latency(Program::BlockedPosts(4000), 50_000),
            ),
        ]) {
            let [before, now] = in_turns(7, [&|| released::measure(job), &|| job.measure()]);
            assert_same_work(&now, &before);
            let ratio = now.mean_micros / before.mean_micros;
            let calls = matches!(job, Job::Latency(..)).then(|| now.solver_calls.to_string());
            println!(
                "| `{name}` | {} | {:.3} | {} | {} | {} | {ratio:.2} | at most {MAX_SLOWDOWN}{} |",
                now.count,
                now.check,
                times(&before),
                times(&now),
                calls.as_deref().unwrap_or("-"),
                self.mark(ratio <= MAX_SLOWDOWN)
            );
        }
        println!();
        self.against_bare_z3();
        self.blocked_posts();
    }

    fn against_bare_z3(&mut self) {
        let (ours, bare) = (
            Job::Latency(Program::Dispatch, 1000),
            Job::BareDispatch(1000),
        );
        let [ours, bare] = in_turns(9, [&|| ours.measure(), &|| bare.measure()]);
        let ratio = speedup(&ours, &bare);
        println!(
            "a step of `dispatch` takes {} µs: {ratio:.1} times as fast as a bare z3 loop, whose {} steps take {:.0} ms (at least 5{})",
            times(&ours),
            bare.count,
            bare.seconds * 1e3,
            self.mark(ratio >= 5.0)
        );
    }

    /// The medians are compared, since the first step has to try every post.
    fn blocked_posts(&mut self) {
        let [free, blocked] =
            [0, 4000].map(|calls| Job::Latency(Program::BlockedPosts(calls), 1000));
        let [free, now] = in_turns(5, [&|| free.measure(), &|| blocked.measure()]);
        assert_same_work(&now, &free);
        let ratio = now.median_micros / free.median_micros;
        println!(
            "with 4,000 blocked posts a step takes {} µs; its median is {ratio:.1} times that with none (at most 2{})",
            times(&now),
            self.mark(ratio <= 2.0)
        );
    }
}

fn times(found: &Measurement) -> String {
    format!(
        "{:.1}, {:.1}, {:.1}",
        found.mean_micros, found.median_micros, found.p99_micros
    )
}
