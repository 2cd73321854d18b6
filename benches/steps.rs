//! Steps that leave a choice, against the oldest release and against z3 alone.

use crate::measure::{Job, Measurement, Program, in_turns, median_of};
use crate::peers::released;
use crate::workloads::open_steps::OpenStep;
use crate::{Report, assert_same_work, speedup};

/// With their steps, and how many times as fast as the release they must be.
const OPEN_STEPS: [(&str, OpenStep, u64, f64); 7] = [
    ("band", OpenStep::Band, 10_000, 30.0),
    ("cruise", OpenStep::Cruise, 10_000, 100.0),
    ("chargers", OpenStep::Chargers, 10_000, 30.0),
    ("off_or_six", OpenStep::OffOrSix, 5000, 10.0),
    ("shedding", OpenStep::Shedding, 1000, 100.0),
    ("one_allowed", OpenStep::OneAllowed, 10_000, 10.0),
    ("ranked", OpenStep::Ranked, 10_000, 20.0),
];

impl Report {
    pub fn steps(&mut self) {
        println!(
            "Times are in µs: the mean, the median and the 99th percentile. The ratio is of the means.\n"
        );
        println!(
            "| workload | count | check | released | now | z3 calls | times as fast | target |\n|---|---|---|---|---|---|---|---|"
        );
        let open = OPEN_STEPS.map(|(name, kind, steps, target)| {
            (name, Job::Latency(Program::Open(kind), steps), target)
        });
        let runs = (
            "dispatch, six steps",
            Job::SeededRuns(Program::Dispatch, 5000),
            10.0,
        );
        for (name, job, target) in open.into_iter().chain([runs]) {
            // The release is slow enough to even out the machine's drift by itself.
            let (before, now) = (released::measure(job), median_of(3, || job.measure()));
            assert_same_work(&now, &before);
            let ratio = before.mean_micros / now.mean_micros;
            let calls = matches!(job, Job::Latency(..)).then(|| now.solver_calls.to_string());
            println!(
                "| `{name}` | {} | {:.3} | {} | {} | {} | {ratio:.1} | at least {target}{} |",
                now.count,
                now.check,
                times(&before),
                times(&now),
                calls.as_deref().unwrap_or("-"),
                self.mark(ratio >= target)
            );
        }
        println!();
        self.sampling();
        self.against_bare_z3();
        self.blocked_posts();
    }

    fn sampling(&mut self) {
        let job = Job::Sample(Program::Dispatch, 5000);
        let now = median_of(3, || job.measure());
        let ratio = speedup(&now, &released::measure(job));
        println!(
            "`sample` makes those runs in {:.2} s, {ratio:.1} times as fast as the release (at least 10{})",
            now.seconds,
            self.mark(ratio >= 10.0)
        );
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
        let before = released::measure(blocked);
        let [free, now] = in_turns(5, [&|| free.measure(), &|| blocked.measure()]);
        assert_same_work(&now, &before);
        let ratio = now.median_micros / free.median_micros;
        println!(
            "with 4,000 blocked posts a step takes {} µs, and took {} µs in the release; its median is {ratio:.1} times that with none (at most 2{})",
            times(&now),
            times(&before),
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
