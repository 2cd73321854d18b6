//! `cargo bench --bench soak` keeps 10,000 runs that each need z3 now and then, and then takes steps
//! of all kinds under short timeouts. It reports the worst overrun, the threads and the memory,
//! and fails if one passes its limit. It reads `/proc`, so it needs Linux.

use std::process::ExitCode;
use std::time::{Duration, Instant};

use sbp_runtime::prelude::*;
use sbp_runtime::{Error, ErrorKind, Run};

const TIMEOUTS: [u64; 3] = [5, 40, 200];
const STEPS: usize = 25;
/// A run that has timed out so often has shown how it does.
const FAILURES: usize = 4;
const RUNS: usize = 10_000;

scenario!(
    static x: Int;
    static y: Int;
    static z: Int;
    static smooth: Real;
    static roots: [Real; 7];
    #[range(0..60)]
    static queens: [Int; 60];
    #[range(0..=1)]
    static taken: [Int; 40];
    #[input]
    static square: Int;

    fn repeat(wish: Formula) {
        yield may(wish);
    }

    fn insist(rule: Formula) {
        yield must(rule);
    }

    fn logistic() {
        yield request(smooth == 0.5);
        yield may(smooth == 3.7 * smooth.previous() * (1 - smooth.previous()));
    }

    fn sum_of_roots() {
        const PRIMES: [i64; 7] = [2, 3, 5, 7, 11, 13, 17];
        yield request(all(
            (0..7).map(|it| roots[it] > 0 && roots[it] * roots[it] == PRIMES[it])
        ));
        yield request(smooth == sum(roots.map(|it| it.previous())));
    }

    /// Four limits over 40 items, on which branching and cuts are both weak.
    fn market_split() {
        yield may(all((0..4).map(|row| load(row) <= 1000))).maximize(sum((0..4).map(load)));
    }

    fn doomed() {
        let mut path = Vec::new();
        while path.len() < 60 {
            path.push((yield request(x == 1).request(x == 2)).get(x));
        }
        panic!("every path is doomed");
    }
);

fn load(row: usize) -> Formula<Int> {
    let weight = |item: usize| ((item + 3) * (item + 7 * row + 1) * 7919 % 101) as i64;
    formula!(sum((0..40).map(|item| weight(item) * taken[item])))
}

fn cubes() -> Formula {
    formula!(x * x * x + y * y * y + z * z * z == 33)
}

type Action = fn(&mut Run) -> Result<(), Error>;

fn kinds() -> Vec<(&'static str, Model, Action)> {
    let with = |scenario| Model::new().with(scenario);
    let step: Action = |run| run.step().map(drop);
    let apart = formula!(
        distinct(queens)
            && distinct((0..60).map(|it| queens[it] + it))
            && distinct((0..60).map(|it| queens[it] - it))
    );
    let disc = formula!(x * x + y * y < 1_000_000 && x * y > z * z && z > 600);
    vec![
        ("three cubes", with(repeat(cubes())), step),
        ("huge fractions", with(logistic()), step),
        ("60 queens", with(repeat(apart)), step),
        ("a hard optimum", with(market_split()), step),
        (
            "the same by z3",
            with(market_split()).shortcuts(false),
            step,
        ),
        (
            "random values",
            with(repeat(disc)).random_values(true),
            step,
        ),
        ("looking ahead", with(doomed()).look_ahead(70), step),
        ("an offer", with(insist(cubes())), |run| {
            run.offer(formula!(x > 0)).map(drop)
        }),
        ("why not", with(insist(cubes())), |run| {
            run.why_not(formula!(x > 0)).map(drop)
        }),
        ("a post", Model::new(), |run| {
            run.post(cubes());
            run.step().map(drop)
        }),
        (
            "a printed conflict",
            with(insist(cubes())).with(insist(formula!(y == 1))),
            |run| {
                run.offer(formula!(y == 2))
                    .inspect_err(|error| drop(error.to_string()))
                    .map(drop)
            },
        ),
        ("a sum of roots", with(sum_of_roots()), step),
    ]
}

/// A line of `/proc/self/status`.
fn status(name: &str) -> usize {
    let all = std::fs::read_to_string("/proc/self/status").expect("this is Linux");
    let line = all.lines().find_map(|line| line.strip_prefix(name));
    line.and_then(|it| it.split_whitespace().nth(1)?.parse().ok())
        .expect("it is a number")
}

fn megabytes(name: &str) -> f64 {
    status(name) as f64 / 1024.0
}

fn short_timeouts() -> bool {
    println!("| step | steps | timeouts | other errors | worst overrun, ms | of its allowance |");
    println!("|---|---|---|---|---|---|");
    let (mut is_met, mut threads) = (true, 0);
    for (name, model, action) in kinds() {
        let (mut steps, mut timeouts, mut others, mut worst, mut share) = (0, 0, 0, 0.0, 0.0);
        for timeout in TIMEOUTS.map(Duration::from_millis) {
            let (mut run, before) = (model.clone().timeout(timeout).start(), timeouts + others);
            for _ in 0..STEPS {
                let began = Instant::now();
                let kind = action(&mut run).err().map(|error| error.kind());
                let overrun = began.elapsed().saturating_sub(timeout).as_secs_f64();
                worst = overrun.max(worst);
                share = (overrun / (timeout.as_secs_f64() / 5.0 + 0.05)).max(share);
                threads = threads.max(status("Threads"));
                steps += 1;
                timeouts += usize::from(kind == Some(ErrorKind::Timeout));
                others += usize::from(kind.is_some_and(|it| it != ErrorKind::Timeout));
                if timeouts + others == before + FAILURES {
                    break;
                }
            }
        }
        let (worst, percent) = (worst * 1e3, share * 100.0);
        println!("| {name} | {steps} | {timeouts} | {others} | {worst:.1} | {percent:.0}% |");
        is_met &= share <= 1.0;
    }
    let cores = std::thread::available_parallelism().map_or(1, usize::from);
    let (most, peak) = (1 + 2 * cores.max(6), megabytes("VmHWM"));
    println!("\nAt most {threads} threads (limit {most}), and {peak:.0} MB.");
    is_met && threads <= most
}

fn many_runs() -> bool {
    let model = Model::new().with(repeat(formula!(x * x == square && x * y == 2 * x && x > 0)));
    let mut runs = Vec::from_iter((0..RUNS).map(|_| model.start()));
    let began = Instant::now();
    for round in 0..2 {
        for (number, run) in runs.iter_mut().enumerate() {
            let root = (1000 + number + round) as i64;
            run.set(square, root * root).expect("it is an input");
            assert!(matches!(run.step(), Ok(Step::Event(event)) if event.get(x) == root));
        }
    }
    let calls: u64 = runs.iter().map(Run::solver_calls).sum();
    let each = began.elapsed().as_secs_f64() * 1e3 / calls as f64;
    let (peak, threads) = (megabytes("VmHWM"), status("Threads"));
    println!(
        "{RUNS} runs asked z3 {calls} questions, at {each:.1} ms each, on {threads} threads and \
         in {peak:.0} MB (limit 2,000).\n"
    );
    runs.iter().all(|run| run.solver_calls() > 0) && peak < 2000.0
}

fn main() -> ExitCode {
    // `cargo test --benches` starts this too, unoptimized and without the flag.
    if !std::env::args().any(|argument| argument == "--bench") {
        return ExitCode::SUCCESS;
    }
    // Threads that the second part leaves behind would slow the first.
    ExitCode::from(u8::from(!(many_runs() & short_timeouts())))
}
