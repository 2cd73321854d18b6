//! Random models with fairness, timeouts and offers. Each is built on an input whose values the
//! search lists, and on one that z3 must reason about. The two must get the same answers.

use std::time::Duration;

use fastrand::Rng;
use sbp_runtime::prelude::*;
use sbp_runtime::{Cause, Synthesis};

use crate::common::*;
use crate::oracle::seeds;

#[derive(Clone, Debug, PartialEq)]
struct Phase {
    mays: Vec<Formula>,
    wakes: [Formula; 2],
    /// The phase after each of `wakes`, and after the timeout.
    next: [usize; 3],
    form: u8,
    timeout: Option<Duration>,
}

scenario!(
    #[posted]
    static knock: Bool;
    #[input]
    #[range(0..=2)]
    static dial: Int;
    #[input]
    static gauge: Real;
    #[range(0..=3)]
    static act: Int;

    fn waits(phase: Phase) -> usize {
        let (mays, wakes) = (phase.mays.clone(), formula!(any(phase.wakes.clone())));
        let event = match phase.form {
            0 => yield may_each(mays).wait_for(wakes),
            1 => yield may_each(mays).wait_for(wakes).must_finish(),
            2 | 3 => yield may_each(mays).wait_for(wakes).must_finish().fair(),
            4 | 5 => yield may_each(mays).wait_for(wakes).must_finish().strongly_fair(),
            6 => yield may_each(mays).wait_for(wakes).fair().priority(1),
            _ => yield may_each(mays).wait_for(wakes).strongly_fair(),
        };
        usize::from(!event.holds(&phase.wakes[0]))
    }

    fn automaton(phases: Vec<Phase>) {
        let mut at = 0;
        while at < phases.len() {
            let phase = phases[at].clone();
            let woken_by = match phase.timeout {
                Some(length) => yield from(waits(phase.clone())).timeout(length),
                None => Some(yield from(waits(phase.clone()))),
            };
            at = phase.next[woken_by.unwrap_or(2)];
        }
    }
);

/// The model and what may be offered. `low` and `high` split the input's values in three.
fn generate(seed: u64, [low, high]: [Formula; 2]) -> (Model, Formula) {
    let rng = &mut Rng::with_seed(seed);
    let conditions = [formula!(!low), formula!(!high), low, high];
    let condition = |rng: &mut Rng| conditions.get(rng.usize(..8)).cloned();
    let condition = |rng: &mut Rng| condition(rng).unwrap_or(formula!(true));
    let is_timed = seed.is_multiple_of(2);
    let mut model = Model::new();
    for _ in 0..rng.u8(1..=2) {
        let count = rng.usize(1..=2);
        let phases = (0..count).map(|_| {
            let values = [rng.i64(1..=3), rng.i64(1..=3)];
            let mays = values[..rng.usize(1..=2)].iter().map(|value| {
                let when = condition(rng);
                formula!(act == *value && when)
            });
            Phase {
                mays: mays.collect(),
                wakes: [values[0], rng.i64(0..=3)].map(|value| formula!(act == value)),
                next: [
                    rng.usize(1..=count),
                    rng.usize(..=count),
                    rng.usize(..=count),
                ],
                form: rng.u8(..8),
                timeout: (is_timed && rng.u8(..3) > 0).then(|| Duration::from_secs(rng.u64(1..=2))),
            }
        });
        model = model.with(automaton(phases.collect()));
    }
    let (busy, offered) = (condition(rng), condition(rng));
    if rng.u8(..3) == 0 {
        model = model.with(offer(formula!(act == 3 && busy)));
    }
    let (_, model) = &under_each_rule(&model)[[0, 0, 1, 2, 4][seed as usize % 5]];
    (model.clone(), formula!(knock && act == 0 && offered))
}

#[derive(Debug, PartialEq)]
struct Answers {
    holds: bool,
    has_cycle: bool,
    has_controller: Option<bool>,
}

fn answers(model: &Model, offered: &Formula) -> Answers {
    let search = || model.search().may_offer(offered.clone());
    let graph = search().explore().unwrap();
    assert!(graph.is_complete(), "{graph}");
    for found in graph.violations() {
        found.replay(model).unwrap();
    }
    let has_controller = match search().synthesize().unwrap() {
        Synthesis::Controller(controlled) => {
            let verdict = controlled.search().may_offer(offered.clone()).verify();
            assert_eq!(verdict, Ok(Verdict::Holds));
            Some(true)
        }
        Synthesis::Impossible(_) => Some(false),
        _ => None,
    };
    let is_cycle = |cause: &Cause| matches!(cause, Cause::Cycle { .. });
    Answers {
        holds: graph.verdict() == Verdict::Holds,
        has_cycle: graph.violations().any(|it| is_cycle(it.cause())),
        has_controller,
    }
}

#[test]
fn an_endless_input_gets_the_answers_of_a_listed_one() {
    let (mut proofs, mut cycles) = (0, 0);
    for seed in seeds(20) {
        let listed = [formula!(dial == 0), formula!(dial == 2)];
        let endless = [formula!(gauge < 0), formula!(gauge > 5)];
        let [expected, found] = [listed, endless].map(|conditions| {
            let (model, offered) = generate(seed, conditions);
            answers(&model, &offered)
        });
        assert_eq!(found, expected, "seed {seed}");
        let is_lost = found.has_controller == Some(false);
        assert!(!(found.holds && is_lost), "seed {seed}");
        proofs += u64::from(found.holds);
        cycles += u64::from(found.has_cycle);
    }
    assert!(proofs > 2 && cycles > 2, "{proofs} proofs, {cycles} cycles");
}
