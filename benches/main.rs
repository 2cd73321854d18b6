//! `cargo bench --bench speed` prints every figure of docs/performance.md, and fails if a target is missed.
//! `cargo bench --bench speed -- peers` prints one part, and `-- real` all that start with `real/`:
//! see `PARTS`.

mod features;
mod measure;
mod peers;
mod real;
mod spaces;
mod steps;
mod workloads;

use std::process::ExitCode;

use measure::{CHILD, Job, Measurement, Program, in_turns, median_of};
use peers::{python, released};

/// With the sizes that `peers/bppy_bench.py` has, and the least ratios that we aim for.
const WORKLOADS: [(&str, Program, u64, f64); 4] = [
    ("hot_cold", Program::HotCold, 2000, 1000.0),
    ("ring", Program::Ring { size: 200 }, 1000, 1000.0),
    ("rover", Program::Rover, 2000, 100.0),
    ("dispatch", Program::Dispatch, 1000, 10.0),
];

#[derive(Default)]
struct Report {
    missed: bool,
}

type Part = fn(&mut Report);

const PARTS: [(&str, Part); 12] = [
    ("peers", Report::peers),
    ("latency", Report::latency),
    ("scale", Report::scale),
    ("flat", Report::flat),
    ("steps", Report::steps),
    ("spaces", Report::spaces),
    ("regressions", Report::regressions),
    ("features", Report::features),
    ("real/solvers", Report::solvers),
    ("real/growth", Report::growth),
    ("real/memory", Report::memory),
    ("real/cutoffs", Report::cutoffs),
];

/// The most that anything may take, as a multiple of its time in the latest release.
const MAX_SLOWDOWN: f64 = 1.1;

fn main() -> ExitCode {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    if let [flag, job] = &arguments[..]
        && flag == CHILD
    {
        let job: Job = serde_json::from_str(job).expect("the parent wrote it");
        println!(
            "{}",
            serde_json::to_string(&job.measure_here()).expect("it is plain data")
        );
        return ExitCode::SUCCESS;
    }
    // `cargo test --benches` starts this too, unoptimized and without the flag.
    if !arguments.iter().any(|argument| argument == "--bench") {
        return ExitCode::SUCCESS;
    }
    let wanted: Vec<&String> = arguments
        .iter()
        .filter(|argument| !argument.starts_with('-'))
        .collect();
    if let Some(unknown) = wanted
        .iter()
        .find(|name| PARTS.iter().all(|(part, _)| !selects(name, part)))
    {
        let parts = PARTS.map(|(part, _)| part).join(", ");
        eprintln!("there is no part `{unknown}`: the parts are {parts}");
        return ExitCode::FAILURE;
    }
    println!("z3 {}", z3::full_version());
    let mut report = Report::default();
    for (name, part) in PARTS {
        if wanted.is_empty() || wanted.iter().any(|wanted| selects(wanted, name)) {
            println!();
            part(&mut report);
        }
    }
    ExitCode::from(u8::from(report.missed))
}

fn selects(wanted: &str, part: &str) -> bool {
    wanted == part || part.split('/').next() == Some(wanted)
}

impl Report {
    fn peers(&mut self) {
        println!(
            "| workload | count | BPpy, ms | ours, ms | z3 calls | ratio | target |\n|---|---|---|---|---|---|---|"
        );
        let runs = WORKLOADS
            .map(|(name, program, steps, target)| (name, Job::Whole(program, steps), target));
        for (name, job, target) in
            runs.into_iter()
                .chain([("verify", Job::Explore { seats: 6 }, 50.0)])
        {
            let [theirs, ours] = in_turns(
                5,
                [&|| python::bppy(name), &|| median_of(5, || job.measure())],
            );
            let ratio = speedup(&ours, &theirs);
            let calls = if name == "verify" {
                "-".to_owned()
            } else {
                ours.solver_calls.to_string()
            };
            println!(
                "| `{name}` | {} | {:.0} | {:.2} | {calls} | {ratio:.1} | at least {target}{} |",
                ours.count,
                theirs.seconds * 1e3,
                ours.seconds * 1e3,
                self.mark(ratio >= target)
            );
        }
    }

    fn latency(&mut self) {
        println!("| workload | median step, µs | 99th percentile, µs |\n|---|---|---|");
        for (name, program, steps, _) in WORKLOADS {
            let found = Job::Latency(program, steps * 10).measure();
            println!(
                "| `{name}` | {:.2} | {:.2} |",
                found.median_micros, found.p99_micros
            );
        }
    }

    fn scale(&mut self) {
        let [small, large] = [200, 20_000].map(|size| {
            let tenths = Job::Tenths(Program::Ring { size }, 2_000_000)
                .measure()
                .tenths;
            tenths.iter().map(|(micros, _)| micros).sum::<f64>() / 10.0
        });
        let ratio = large / small;
        println!(
            "a step of `ring` takes {small:.2} µs with 200 nodes and {large:.2} µs with 20,000: {ratio:.2} times (at most 2{})",
            self.mark(ratio <= 2.0)
        );
        let megabytes = Job::Whole(Program::Ring { size: 100_000 }, 200_000)
            .measure()
            .peak_megabytes;
        println!(
            "100,000 live scenarios take {megabytes:.0} MB (at most 200{})",
            self.mark(megabytes <= 200.0)
        );
        for seats in [6, 11] {
            let (ours, theirs) = (
                Job::Explore { seats }.measure(),
                Job::Stateright { seats }.measure(),
            );
            println!(
                "{seats} philosophers, {} states: {:.4} s and {:.0} MB (at most 60 s and 1,000 MB{}); \
                 stateright takes {:.4} s and {:.0} MB, and is {:.1} times as fast",
                ours.count,
                ours.seconds,
                ours.peak_megabytes,
                self.mark(ours.seconds <= 60.0 && ours.peak_megabytes <= 1000.0),
                theirs.seconds,
                theirs.peak_megabytes,
                speedup(&theirs, &ours)
            );
        }
    }

    fn flat(&mut self) {
        println!(
            "| long run | µs each, second tenth | last tenth | peak MB, second tenth | last tenth | target |\n|---|---|---|---|---|---|"
        );
        for (name, job) in [
            (
                "10,000,000 steps of `rover`",
                Job::Tenths(Program::Rover, 10_000_000),
            ),
            (
                "200,000 steps of `dispatch`",
                Job::Tenths(Program::Dispatch, 200_000),
            ),
            (
                "100,000 short runs of `hot_cold`",
                Job::ShortRuns(Program::HotCold, 100_000),
            ),
            (
                "5,000 short runs of `dispatch`",
                Job::ShortRuns(Program::Dispatch, 5000),
            ),
        ] {
            let tenths = job.measure().tenths;
            let ((early_time, early_memory), (late_time, late_memory)) = (tenths[1], tenths[9]);
            println!(
                "| {name} | {early_time:.2} | {late_time:.2} | {early_memory:.1} | {late_memory:.1} | 1.3 and 1.1 times at most{} |",
                self.mark(late_time <= 1.3 * early_time && late_memory <= 1.1 * early_memory)
            );
        }
    }

    fn regressions(&mut self) {
        println!("| workload | released, ms | now, ms | ratio | target |\n|---|---|---|---|---|");
        let runs = WORKLOADS.map(|(name, program, steps, _)| match program {
            Program::Dispatch => (name, Job::Whole(program, steps)),
            _ => (name, Job::Whole(program, steps * 50)),
        });
        for (name, job) in runs.into_iter().chain([
            (
                "large ring",
                Job::Whole(Program::Ring { size: 20_000 }, 100_000),
            ),
            ("short runs", Job::ShortRuns(Program::HotCold, 10_000)),
            ("sample", Job::Sample(Program::Dispatch, 2000)),
            ("verify", Job::Explore { seats: 6 }),
        ]) {
            let [before, now] = in_turns(11, [&|| released::measure(job), &|| job.measure()]);
            let ratio = speedup(&before, &now);
            println!(
                "| `{name}` | {:.1} | {:.1} | {ratio:.2} | at most {MAX_SLOWDOWN}{} |",
                before.seconds * 1e3,
                now.seconds * 1e3,
                self.mark(ratio <= MAX_SLOWDOWN)
            );
        }
    }

    fn mark(&mut self, met: bool) -> &'static str {
        self.missed |= !met;
        if met { "" } else { ": MISSED" }
    }
}

/// How many times as fast as `other` a program is, if both did the same work.
fn speedup(program: &Measurement, other: &Measurement) -> f64 {
    assert_same_work(program, other);
    other.seconds / program.seconds
}

fn assert_same_work(program: &Measurement, other: &Measurement) {
    assert_eq!(program.count, other.count, "the counts differ");
    assert!(
        (program.check - other.check).abs() < 1e-3,
        "the checks differ: {} and {}",
        program.check,
        other.check
    );
}
