//! Taking one measurement, each in a process of its own so that nothing is warm or left over.

use std::hint::black_box;
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Instant;

use sbp_runtime::{Event, Run, Step, Trace};
use serde::{Deserialize, Serialize};

use crate::peers::{bare_z3, stateright};
use crate::workloads::open_steps::{self, OpenStep};
use crate::workloads::real_steps::{Action, Problem, RealSteps};
use crate::workloads::state_spaces::{self, Space};
use crate::workloads::traced::{self, Traced};
use crate::workloads::{Workload, blocked_posts, dispatch, hot_cold, philosophers, ring, rover};

/// The argument that makes the benchmark take one measurement and print it.
pub const CHILD: &str = "--measure";

#[derive(Clone, Copy, Serialize, Deserialize)]
pub enum Program {
    HotCold,
    Ring { size: usize },
    RingBesideSleepers { size: usize, sleepers: u64 },
    RingWithData { size: usize },
    Rover,
    Dispatch,
    Open(OpenStep),
    BlockedPosts(u64),
}

#[derive(Clone, Copy, Serialize, Deserialize)]
pub enum Job {
    /// From building the model to dropping the run.
    Whole(Program, u64),
    /// The time of each step.
    Latency(Program, u64),
    /// Time and memory for each tenth of the steps, once the model has started.
    Tenths(Program, u64),
    /// The same for this many runs of a few steps each.
    ShortRuns(Program, u64),
    /// The time of each of that many short runs of one model, which differ in their seeds.
    SeededRuns(Program, u64),
    /// The same runs, made by `sample`.
    Sample(Program, u64),
    Search {
        space: Space,
        size: usize,
        threads: usize,
    },
    Explore {
        seats: usize,
    },
    Stateright {
        seats: usize,
    },
    BareDispatch(u64),
    FairTable {
        seats: usize,
        must_eat: bool,
    },
    /// This many random runs, as proptest draws them.
    Traces(Traced, u64),
    /// The time of each step but the first, with setting its inputs, and the memory at each tenth.
    Real(RealSteps),
}

#[derive(Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Measurement {
    /// Steps, runs or states.
    pub count: u64,
    pub seconds: f64,
    pub check: f64,
    pub solver_calls: u64,
    pub peak_megabytes: f64,
    pub mean_micros: f64,
    pub median_micros: f64,
    pub p99_micros: f64,
    /// That of a search, with any counterexample. `None` if it was not complete.
    pub verdict: Option<String>,
    /// The microseconds for each step or run, and the peak megabytes at the end.
    pub tenths: Vec<(f64, f64)>,
    /// The events that were not proved optimal.
    pub cut_short: u64,
    /// Why the steps ended early.
    pub failure: Option<String>,
}

impl Program {
    fn workload(self, steps: u64) -> Workload {
        match self {
            Self::HotCold => hot_cold::workload(steps),
            Self::Ring { size } => ring::workload(size),
            Self::RingBesideSleepers { size, sleepers } => ring::beside_sleepers(size, sleepers),
            Self::RingWithData { size } => ring::with_data(size),
            Self::Rover => rover::workload(steps),
            Self::Dispatch => dispatch::workload(steps),
            Self::Open(kind) => open_steps::workload(kind),
            Self::BlockedPosts(_) => blocked_posts::workload(),
        }
    }

    /// What the host does before a step.
    fn prepare(self, run: &mut Run, step: u64) {
        match self {
            Self::Open(_) => open_steps::set_inputs(run, step),
            Self::BlockedPosts(calls) => blocked_posts::post(run, step, calls),
            _ => {}
        }
    }
}

impl Measurement {
    /// Times each of `count` pieces of work, which give their share of the check figure.
    fn time_each(&mut self, count: u64, mut work: impl FnMut(u64) -> f64) -> (u64, f64) {
        let (mut times, mut check) = (Vec::with_capacity(count as usize), 0.0);
        for number in 0..count {
            let began = Instant::now();
            check += work(number);
            times.push(began.elapsed().as_secs_f64() * 1e6);
        }
        self.summarize(&mut times);
        (count, check)
    }

    fn summarize(&mut self, micros: &mut [f64]) {
        micros.sort_by(f64::total_cmp);
        self.mean_micros = micros.iter().sum::<f64>() / micros.len() as f64;
        self.median_micros = micros[micros.len() / 2];
        self.p99_micros = micros[micros.len() * 99 / 100];
    }

    fn time_real_steps(&mut self, real: RealSteps) -> (u64, f64) {
        let problem = real.problem();
        // The list is filled now, so that its growth is not taken for the run's.
        let (mut run, mut times, mut check) =
            (problem.model.start(), vec![f64::NAN; real.steps], 0.0);
        for (step, time) in times.iter_mut().enumerate() {
            let began = Instant::now();
            let event = act(&problem, real.action, &mut run, step);
            *time = began.elapsed().as_secs_f64() * 1e6;
            match event {
                Ok(None) => {}
                Ok(Some(event)) => {
                    check += (problem.value)(&event, step);
                    #[cfg(not(feature = "released"))]
                    {
                        self.cut_short += u64::from(!event.is_optimal());
                    }
                }
                Err(failure) => {
                    self.failure = Some(failure.to_string());
                    return (step as u64, check);
                }
            }
            if (step + 1) * 10 / real.steps > self.tenths.len() {
                self.tenths.push((*time, peak_megabytes()));
            }
        }
        self.solver_calls = run.solver_calls();
        self.summarize(&mut times[1..]);
        (real.steps as u64, check)
    }
}

/// Sets the inputs of a step and takes the action, which may give an event.
fn act(
    problem: &Problem,
    action: Action,
    run: &mut Run,
    step: usize,
) -> Result<Option<Event>, Box<dyn std::error::Error>> {
    (problem.feed)(run, step)?;
    let step = match action {
        Action::Step | Action::StepWithin(_) => run.step()?,
        Action::Explain => {
            let (step, explanation) = run.step_explained()?;
            black_box(explanation.to_string());
            step
        }
        Action::RefusedOffer => {
            let error = run
                .offer(&problem.impossible)
                .err()
                .ok_or("the offer was taken")?;
            black_box(error.conflict().ok_or_else(|| error.clone())?.to_string());
            return Ok(None);
        }
    };
    match step {
        Step::Event(event) => Ok(Some(event)),
        _ => Err("there is no event".into()),
    }
}

impl Job {
    pub fn measure(self) -> Measurement {
        self.measure_with(&std::env::current_exe().expect("the benchmark has a path"))
    }

    pub fn measure_with(self, benchmark: &Path) -> Measurement {
        let job = serde_json::to_string(&self).expect("a job is plain data");
        output_of(Command::new(benchmark).args([CHILD, &job]))
    }

    pub fn measure_here(self) -> Measurement {
        let (mut found, began) = (Measurement::default(), Instant::now());
        (found.count, found.check) = match self {
            Self::Whole(program, steps) => {
                let workload = program.workload(steps);
                let mut run = workload.model.start();
                let played = workload.play(&mut run, steps);
                found.solver_calls = run.solver_calls();
                played
            }
            Self::Latency(program, steps) => {
                let workload = program.workload(steps);
                let mut run = workload.model.start();
                let played = found.time_each(steps, |step| {
                    program.prepare(&mut run, step);
                    let (taken, check) = workload.play(&mut run, 1);
                    assert_eq!(taken, 1, "the workload ended early");
                    check
                });
                found.solver_calls = run.solver_calls();
                played
            }
            Self::Tenths(program, steps) => {
                let workload = program.workload(steps);
                let mut run = workload.model.start();
                found.tenths = tenths(|| workload.play(&mut run, steps / 10).0);
                (steps, 0.0)
            }
            Self::ShortRuns(program, runs) => {
                let short_run = |_: &u64| {
                    program
                        .workload(6)
                        .model
                        .run(6)
                        .is_ok_and(|trace| trace.events().len() == 6)
                };
                found.tenths = tenths(|| (0..runs / 10).filter(short_run).count() as u64);
                (runs, 0.0)
            }
            Self::SeededRuns(program, runs) => {
                let Workload { model, observe } = program.workload(6);
                found.time_each(runs, |seed| {
                    let trace = model
                        .clone()
                        .seed(seed)
                        .run(6)
                        .expect("the workload has no fault");
                    trace.events().iter().map(observe).sum()
                })
            }
            Self::Sample(program, runs) => {
                let is_whole = |trace: &Trace| trace.events().len() == 6;
                let estimate = program.workload(6).model.sample(runs as usize, 6, is_whole);
                (
                    runs,
                    estimate.expect("the workload has no fault").held() as f64,
                )
            }
            Self::Search {
                space,
                size,
                threads,
            } => {
                let graph = state_spaces::explore(space, size, threads);
                found.verdict = graph.is_complete().then(|| graph.verdict().to_string());
                (graph.states() as u64, graph.deadlocks() as f64)
            }
            Self::Explore { seats } => philosophers::explore(seats),
            Self::Stateright { seats } => stateright::explore(seats),
            Self::BareDispatch(steps) => bare_z3::dispatch(steps),
            Self::FairTable { seats, must_eat } => {
                philosophers::prove_fair_table(seats, must_eat);
                (1, 0.0)
            }
            Self::Traces(model, runs) => (traced::draw(model, runs), 0.0),
            Self::Real(steps) => found.time_real_steps(steps),
        };
        found.seconds = began.elapsed().as_secs_f64();
        found.peak_megabytes = peak_megabytes();
        found
    }
}

pub fn output_of(command: &mut Command) -> Measurement {
    let output = command
        .stderr(Stdio::inherit())
        .output()
        .unwrap_or_else(|error| panic!("{command:?}: {error}"));
    assert!(output.status.success(), "{command:?} failed");
    serde_json::from_slice(&output.stdout).expect("it prints one measurement")
}

/// The measurement with the median time.
pub fn median_of(repeats: usize, measure: impl Fn() -> Measurement) -> Measurement {
    let [median] = in_turns(repeats, [&measure]);
    median
}

/// The median of each. They take turns, so a machine whose speed drifts favours none of them.
pub fn in_turns<const N: usize>(
    rounds: usize,
    rivals: [&dyn Fn() -> Measurement; N],
) -> [Measurement; N] {
    let mut all = [const { Vec::new() }; N];
    for _ in 0..rounds {
        for (taken, measure) in all.iter_mut().zip(rivals) {
            taken.push(measure());
        }
    }
    all.map(|mut taken| {
        // The solvers that Python drives give only the times of their steps.
        let time = |it: &Measurement| {
            if it.median_micros > 0.0 {
                it.median_micros
            } else {
                it.seconds
            }
        };
        taken.sort_by(|a, b| time(a).total_cmp(&time(b)));
        taken.swap_remove(rounds / 2)
    })
}

fn tenths(mut work: impl FnMut() -> u64) -> Vec<(f64, f64)> {
    (0..10)
        .map(|_| (micros_each(&mut work), peak_megabytes()))
        .collect()
}

/// `work` gives the number of things that it did.
fn micros_each(work: impl FnOnce() -> u64) -> f64 {
    let began = Instant::now();
    let count = work();
    assert!(count > 0, "the workload ended early");
    began.elapsed().as_secs_f64() * 1e6 / count as f64
}

/// The most memory that the process has held, z3's included. It is 0 where Linux does not tell.
fn peak_megabytes() -> f64 {
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let line = status.lines().find_map(|line| line.strip_prefix("VmHWM:"));
    let kibibytes = line.and_then(|line| line.trim().trim_end_matches(" kB").parse::<f64>().ok());
    kibibytes.unwrap_or(0.0) * 1024.0 / 1e6
}
