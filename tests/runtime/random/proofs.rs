//! The prover against the explicit search, on random models whose `previous()` values are few.
//!
//! A running sum of a real input changes nothing else in a model, and leaves the explicit search
//! no way to finish. So the model with the sum must get the answer of the model without it.

use fastrand::Rng;
use sbp_runtime::prelude::*;
use sbp_runtime::{Cause, ErrorKind, Found, Incomplete, Search};

use crate::common::*;
use crate::common::{insist, under_each_rule};
use crate::oracle::seeds;

#[derive(Clone, Debug, PartialEq)]
struct Phase {
    form: u8,
    first: Formula,
    second: Formula,
    limit: Formula,
    until: Formula,
}

scenario!(
    #[range(0..=5)]
    static a: Int;
    #[range(-2..=2)]
    static b: Int;
    static flag: Bool;
    #[posted]
    static knock: Bool;
    #[input]
    #[range(0..=2)]
    static dial: Int;

    static total: Real;
    #[input]
    #[range(0..=1)]
    static noise: Real;

    fn phases(all: Vec<Phase>, repeats: bool) {
        loop {
            for phase in all.clone() {
                let Phase {
                    form,
                    first,
                    second,
                    limit,
                    until,
                } = phase;
                match form {
                    0 => {
                        yield may(first).wait_for(until);
                    }
                    1 => {
                        yield may(first).may(second).must(limit).wait_for(until);
                    }
                    2 => {
                        yield may(first).may(second).maximize(a - b).wait_for(until);
                    }
                    3 => {
                        yield may(first).soft(limit).priority(1).wait_for(until);
                    }
                    4 => {
                        yield request(first).must_finish();
                    }
                    5 => {
                        yield must(limit).wait_for(until);
                    }
                    6 => {
                        yield may(first).may(second).wait_for(until);
                    }
                    _ => {
                        yield may(first).wait_for(until).must_finish().fair();
                    }
                }
            }
            if !repeats {
                break;
            }
        }
    }
);

fn change(rng: &mut Rng) -> Formula {
    let of_a = match rng.u8(..7) {
        0 => formula!(a == (a.previous() + 1) % 6),
        1 => formula!(a == min(a.previous() + dial, 5)),
        2 => formula!(a >= a.previous() && a <= a.previous() + 1),
        3 => formula!(a == a.previous() + 1),
        4 => formula!(
            a == if flag.previous() {
                a.previous() / 2
            } else {
                a.previous() + 1
            }
        ),
        5 => formula!(a == max(a.previous() + b.previous(), 0)),
        _ => formula!(a == a.previous()),
    };
    let of_others = match rng.u8(..7) {
        0 => formula!(b == b.previous()),
        1 => formula!(b == dial.previous() - 1),
        2 => formula!(b == (b.previous() - 1) % 3),
        3 => formula!(flag != flag.previous()),
        4 => formula!(b >= b.previous() - 1 && b <= b.previous() + 1 && flag == (dial > 1)),
        _ => formula!(true),
    };
    formula!(of_a && of_others)
}

fn condition(rng: &mut Rng) -> Formula {
    let (high, low) = (rng.i32(2..=5), rng.i32(-2..=2));
    match rng.u8(..8) {
        0 => formula!(a == high && b == low),
        1 => formula!(a < a.previous()),
        2 => formula!(flag && a.previous() == high),
        3 => formula!(a + b > high + 1),
        4 => formula!(a == high && dial == 0),
        5 => formula!(knock && a.previous() >= high),
        _ => formula!(a >= high),
    }
}

#[derive(Debug)]
struct Case {
    scenarios: Vec<(Vec<Phase>, bool)>,
    bad: Formula,
    /// Each with whether it is offered.
    outside: Vec<(Formula, bool)>,
    allows_deadlocks: bool,
}

impl Case {
    fn new(rng: &mut Rng) -> Self {
        let phase = |rng: &mut Rng| {
            let ruled_out = condition(rng);
            Phase {
                form: rng.u8(..7),
                first: change(rng),
                second: change(rng),
                limit: formula!(!ruled_out),
                until: condition(rng),
            }
        };
        let scenario = |rng: &mut Rng| {
            let all = Vec::from_iter((0..rng.u8(1..=2)).map(|_| phase(rng)));
            (all, rng.u8(..4) > 0)
        };
        let post = |rng: &mut Rng| {
            let effect = match rng.u8(..3) {
                0 => formula!(a == 0),
                1 => formula!(a == a.previous() - 1),
                _ => formula!(a == a.previous() && b >= 0),
            };
            (formula!(knock && effect), rng.u8(..3) == 0)
        };
        let (one, other) = (condition(rng), condition(rng));
        Self {
            scenarios: (0..rng.u8(1..=2)).map(|_| scenario(rng)).collect(),
            bad: formula!(one && other),
            outside: (0..rng.u8(..5) / 3).map(|_| post(rng)).collect(),
            allows_deadlocks: rng.u8(..3) == 0,
        }
    }

    fn model(&self, sum: Formula) -> Model {
        let scenarios = self.scenarios.iter();
        let scenarios = scenarios.map(|(all, repeats)| phases(all.clone(), *repeats));
        Model::new().with_all(scenarios).with(insist(sum))
    }

    fn search<'a>(&self, model: &'a Model) -> Search<'a> {
        let mut search = model.search();
        for (formula, is_offered) in self.outside.iter().cloned() {
            search = match is_offered {
                true => search.may_offer(formula),
                false => search.may_post(formula),
            };
        }
        match self.allows_deadlocks {
            true => search.allow_deadlocks(),
            false => search,
        }
    }
}

/// A case, with its model in the bounded form and in the endless one.
fn generate(seed: u64) -> (Case, [Model; 2]) {
    let mut case = Case::new(&mut Rng::with_seed(seed));
    // Some have a loop that only fairness and a ranking function can end.
    if seed % 4 == 3 {
        case.scenarios[0].0[0].form = 7;
    }
    let sums = [
        formula!(total == 0),
        formula!(total == total.previous() + noise),
    ];
    let models = sums.map(|sum| {
        under_each_rule(&case.model(sum))[seed as usize % 5]
            .1
            .clone()
    });
    (case, models)
}

#[test]
fn verdicts_agree() {
    let (mut proofs, mut deep_faults, mut undecided) = (0, 0, 0);
    for seed in seeds(20) {
        let (case, models) = generate(seed);
        let [bounded, endless] = models.map(|model| model.with(never(case.bad.clone())));
        let graph = case.search(&bounded).explore().unwrap();
        assert!(graph.is_complete(), "seed {seed}: {graph}");
        let verdict = case.search(&endless).verify().unwrap();
        let context = format!("seed {seed}: {case:#?}\nexpected {graph}\ngot {verdict}");
        let is_cycle = |cause: &Cause| matches!(cause, Cause::Cycle { .. });
        match (graph.verdict(), verdict) {
            (Verdict::Holds, Verdict::Holds) => proofs += 1,
            (Verdict::Violated(expected), Verdict::Violated(found))
                if is_cycle(expected.cause()) =>
            {
                assert!(is_cycle(found.cause()), "{context}");
            }
            // The prover may run out of effort before a deep fault, and leave a cycle to report.
            (_, Verdict::Violated(found)) if is_cycle(found.cause()) => {
                assert!(
                    graph.violations().any(|it| is_cycle(it.cause())),
                    "{context}"
                );
            }
            (Verdict::Violated(expected), Verdict::Violated(found)) => {
                assert_eq!(found.events().len(), expected.events().len(), "{context}");
                match (found.cause(), found.replay(&endless)) {
                    (Cause::Panic(_), Err(error)) => assert_eq!(error.kind(), ErrorKind::Panic),
                    (Cause::Deadlock(_) | Cause::Unfinished { .. }, Ok(mut run)) => {
                        assert!(matches!(run.step(), Ok(Step::Idle | Step::Deadlock(_))));
                    }
                    _ => panic!("it does not replay: {context}"),
                }
                deep_faults += u64::from(found.events().len() > 2);
            }
            (expected, Verdict::Incomplete(Incomplete::Unproved(reason))) => {
                let is_safe = match &expected {
                    Verdict::Violated(found) => is_cycle(found.cause()),
                    _ => true,
                };
                let is_about_liveness = is_safe && reason.contains("must_finish");
                assert!(
                    is_about_liveness || reason.contains("outside events"),
                    "{context}"
                );
                undecided += 1;
            }
            _ => panic!("{context}"),
        }
    }
    let all = seeds(20).end;
    println!("{proofs} proofs, {deep_faults} deep faults, {undecided} undecided of {all}");
    assert!(proofs >= all / 8 && deep_faults >= all / 8 && undecided <= all / 8);
}

#[test]
fn what_is_found_agrees() {
    let (mut proofs, mut deep_runs) = (0, 0);
    for seed in seeds(10) {
        let (case, [bounded, endless]) = generate(seed + (1 << 32));
        // The graph is the explicit search's alone, which `find` need not be.
        let watched = bounded.with(never(case.bad.clone()));
        let graph = case.search(&watched).explore().unwrap();
        let reached = graph
            .violations()
            .filter(|it| matches!(it.cause(), Cause::Panic(_)));
        let expected = reached.map(|it| it.events().len()).min();
        match case.search(&endless).find(case.bad.clone()).unwrap() {
            Found::Unreachable if expected.is_none() => proofs += 1,
            Found::Trace(trace) if expected == Some(trace.events().len()) => {
                let mut run = endless.start();
                trace.events().iter().for_each(|it| run.replay(it).unwrap());
                assert!(trace.events().last().unwrap().holds(&case.bad));
                deep_runs += u64::from(trace.events().len() > 2);
            }
            found => panic!("seed {seed}: {case:#?}\nexpected {expected:?} events\ngot {found}"),
        }
    }
    assert!(
        proofs > 0 && deep_runs > 0,
        "{proofs} proofs, {deep_runs} deep runs"
    );
}
