//! Every analysis against runs that a host drives, on random models that cross the features.

mod hosts;
mod models;

use sbp_runtime::prelude::*;
use sbp_runtime::{Cause, ErrorKind, Found, Incomplete, Synthesis};

use crate::oracle::seeds;
use hosts::{Log, drive, look_every, replay};
use models::{Case, formula};

const HOSTS: u64 = 6;

/// An analysis whose own check fails has a fault, since these models hide no state.
fn assert_agrees(gap: &Incomplete) {
    assert!(!matches!(gap, Incomplete::Disagreement(_)), "{gap}");
}

fn assert_no_violation(logs: &[Log]) {
    let failed = logs.iter().find(|log| log.violation.is_some());
    assert!(failed.is_none(), "{failed:?}");
}

/// Whether the model holds, if that is known.
fn judge_verdict(case: &Case, model: &Model, logs: &[Log]) -> Option<bool> {
    match case.search(model).verify().unwrap() {
        Verdict::Holds => {
            assert_no_violation(logs);
            Some(true)
        }
        Verdict::Violated(found) => {
            let fault = found.replay(model).err().map(|error| error.kind());
            let expected = matches!(found.cause(), Cause::Panic(_)).then_some(ErrorKind::Panic);
            assert_eq!(fault, expected, "{found}");
            let is_cycle = matches!(found.cause(), Cause::Cycle { .. });
            for log in logs
                .iter()
                .filter(|log| log.violation.is_some() && !is_cycle)
            {
                // The event that fails an assertion is not in the log.
                let is_shortest = found.events().len() <= log.events.len() + 1;
                assert!(is_shortest || case.reads_time, "{found}\n{log:?}");
            }
            Some(false)
        }
        Verdict::Incomplete(gap) => {
            assert_agrees(&gap);
            None
        }
        other => panic!("{other} is no known verdict"),
    }
}

fn judge_find(case: &Case, model: &Model, logs: &[Log]) {
    let goal = formula(case.goal);
    let place = |log: &Log| log.events.iter().position(|event| event.holds(&goal));
    let nearest = logs.iter().filter_map(place).min();
    match case.search(model).find(goal.clone()).unwrap() {
        Found::Unreachable => assert_eq!(nearest, None, "{logs:?}"),
        Found::Trace(trace) => {
            let (last, earlier) = trace.events().split_last().unwrap();
            let fault = replay(model, earlier).unwrap().replay(last).err();
            assert!(fault.is_none_or(|it| it.kind() == ErrorKind::Panic) && last.holds(&goal));
            let is_shortest = nearest.is_none_or(|place| earlier.len() <= place);
            assert!(is_shortest || case.reads_time, "{trace}\n{logs:?}");
        }
        Found::Incomplete(gap) => assert_agrees(&gap),
    }
}

/// Whether there is a controller, if that is known.
fn judge_synthesis(case: &Case, model: &Model, seed: u64) -> Option<bool> {
    match case.search(model).synthesize().unwrap() {
        Synthesis::Controller(controlled) => {
            let hosts = (0..HOSTS).map(|host| drive(case, &controlled, seed * HOSTS + host));
            let logs = Vec::from_iter(hosts);
            assert_no_violation(&logs);
            for log in logs {
                replay(model, &log.events).expect("the model allows what its controller does");
            }
            Some(true)
        }
        Synthesis::Impossible(_) => Some(false),
        Synthesis::Incomplete(gap) => {
            assert_agrees(&gap);
            None
        }
    }
}

/// If a run that looks ahead takes an event that fails, no other seed may find a safe one there.
fn judge_look_ahead(model: &Model, seed: u64) {
    let Err(error) = model.clone().look_ahead(1).seed(seed).run(10) else {
        return;
    };
    let Some((last, earlier)) = error.events().split_last() else {
        return;
    };
    if replay(model, error.events()).is_ok() {
        return;
    }
    for other in 0..HOSTS {
        let mut run = replay(&model.clone().seed(other), earlier).unwrap();
        run.advance(last.time() - run.now());
        let mut events = 0;
        // After three events, a failure lies beyond what the run had to foresee.
        for _ in 0..20 {
            match (run.step(), run.next_timeout()) {
                (Ok(Step::Event(_)), _) => events += 1,
                (Ok(_), Some(left)) => run.advance(left),
                (Ok(Step::Idle), None) if events > 0 => events = 3,
                _ => break,
            }
            assert!(events < 3, "seed {other} avoids {error}");
        }
    }
}

/// Judges one model, and says what became of it.
pub fn judge(seed: u64) -> &'static str {
    let case = Case::new(seed);
    let _shown = ShownOnFailure(seed, &case);
    let model = case.model(false);
    let logs = Vec::from_iter((0..HOSTS).map(|host| drive(&case, &model, seed * HOSTS + host)));
    if let Some(punctual) = look_every(1, &case, &model, seed) {
        let ticks = [2, 4, 12][seed as usize % 3];
        assert_eq!(look_every(ticks, &case, &model, seed), Some(punctual));
    }
    judge_look_ahead(&model, seed);
    let holds = judge_verdict(&case, &model, &logs);
    judge_find(&case, &model, &logs);
    if case.has_endless_state() {
        return match holds {
            Some(true) => "endless state, holds",
            Some(false) => "endless state, violated",
            None => "endless state, incomplete",
        };
    }
    let has_controller = judge_synthesis(&case, &model, seed);
    let is_fair = case.has_fairness();
    assert!(is_fair || holds != Some(true) || has_controller != Some(false));
    if case.has_twins() {
        let named = case.model(true);
        let agree = |a: Option<bool>, b: Option<bool>| a.zip(b).is_none_or(|(a, b)| a == b);
        assert!(agree(holds, judge_verdict(&case, &named, &logs)));
        assert!(agree(has_controller, judge_synthesis(&case, &named, seed)));
    }
    match (holds, has_controller) {
        (Some(true), _) => "holds",
        (Some(false), Some(true)) => "violated, with a controller",
        (Some(false), _) => "violated",
        (None, _) => "incomplete",
    }
}

struct ShownOnFailure<'a>(u64, &'a Case);

impl Drop for ShownOnFailure<'_> {
    fn drop(&mut self) {
        if std::thread::panicking() {
            eprintln!("crossed model {}: {:?}", self.0, self.1);
        }
    }
}

#[test]
fn analyses_agree_with_the_runs_of_hosts() {
    let outcomes = Vec::from_iter(seeds(80).map(judge));
    for wanted in ["holds", "violated", "violated, with a controller"] {
        let count = outcomes.iter().filter(|it| **it == wanted).count();
        assert!(count >= 3, "{count} models are \"{wanted}\"");
    }
}
