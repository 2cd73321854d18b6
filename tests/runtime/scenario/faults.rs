//! A fault is an error that says where it is, keeps the events so far, and harms nothing else.

use std::time::Duration;

use sbp_runtime::prelude::*;
use sbp_runtime::rules::{Constraints, Problem, Rule};
use sbp_runtime::{Error, ErrorKind};

use crate::common::*;

scenario!(
    static n: Int;
    static x: Real;
    static hot: Bool;
    static cold: Bool;

    fn count_up() {
        for next in 1.. {
            yield request(n == next);
        }
    }

    fn after_three(faulty: Scenario) {
        yield wait_for(n == 3);
        yield from(faulty);
    }

    fn stay_below(limit: i64) {
        loop {
            let event = yield wait_for(true);
            assert!(event.get(n) < limit, "too far");
        }
    }

    fn alternate(last: Option<bool>) {
        while last != Some(false) {
            if last == Some(true) {
                yield block(hot).wait_for(cold);
            }
        }
    }

    fn recurse() {
        yield from(recurse());
        yield request(hot);
    }

    fn recurse_last() {
        yield from(recurse_last());
    }

    fn breed() {
        spawn(breed());
        spawn(breed());
        yield wait_for(hot);
    }
);

fn three_steps_then(faulty: Scenario) -> Model {
    Model::new().with_all([count_up(), after_three(faulty)])
}

/// The fault comes with the third event, in `scenario`, and ends the run.
#[track_caller]
fn fault_of(model: &Model, kind: ErrorKind, scenario: &str) -> Error {
    let mut bystander = Model::new().with(count_up()).shortcuts(false).start();
    let error = model.run(10).unwrap_err();
    assert_eq!(
        (error.kind(), error.scenario()),
        (kind, Some(scenario)),
        "{error}"
    );
    assert_eq!(values_of(n, error.events()), [1, 2, 3]);
    assert_mentions(&error, &[scenario, &error.location().unwrap().to_string()]);
    assert_eq!(next_event(&mut bystander).get(n), 1);
    error
}

fn assert_at(error: &Error, text: &str) {
    let location = error.location().unwrap();
    let expected = (file!(), line_of(include_str!("faults.rs"), text));
    assert_eq!((location.file(), location.line()), expected, "{error}");
}

#[test]
fn a_failed_assertion_names_its_line() {
    let model = Model::new().with_all([count_up(), stay_below(3)]);
    let error = fault_of(&model, ErrorKind::Panic, "stay_below");
    assert_at(&error, "assert!(event.get(n) < limit");
    assert_mentions(error, &["too far"]);
}

#[test]
fn a_run_does_not_go_on_without_its_failed_scenario() {
    let mut run = Model::new().with_all([count_up(), stay_below(1)]).start();
    let error = run.step().unwrap_err();
    run.post(hot);
    assert_eq!(run.step(), Err(error.clone()));
    assert_eq!(run.snapshot().resume().step(), Err(error));
}

#[test]
fn any_panic_in_a_body_is_caught() {
    scenario!(
        fn call(action: fn()) {
            action();
            yield wait_for(hot);
        }

        fn index(items: Vec<i64>) {
            yield must(n != items[5]);
        }
    );
    let with_odd_payload = call(|| std::panic::panic_any(17));
    fault_of(
        &three_steps_then(with_odd_payload),
        ErrorKind::Panic,
        "call",
    );
    let error = fault_of(&three_steps_then(index(vec![])), ErrorKind::Panic, "index");
    assert_at(&error, "yield must(n != items[5])");

    let at_the_start = Model::new().with(index(vec![]));
    assert_eq!(at_the_start.run(0).unwrap_err().kind(), ErrorKind::Panic);
    assert_eq!(
        at_the_start.start().step().unwrap_err().kind(),
        ErrorKind::Panic
    );
}

#[test]
fn so_is_one_in_the_drop_of_an_interrupted_scenarios_local() {
    #[derive(Clone)]
    struct Fragile;

    impl Drop for Fragile {
        fn drop(&mut self) {
            panic!("it broke");
        }
    }

    scenario!(
        fn carry() {
            let load = Fragile;
            yield wait_for(hot).interrupt(n == 3);
            std::mem::forget(load);
        }
    );
    let model = Model::new().with_all([count_up(), carry()]);
    assert_mentions(fault_of(&model, ErrorKind::Panic, "carry"), &["it broke"]);
}

#[test]
fn a_scenario_can_outlive_a_fault_in_a_run_of_its_own() {
    scenario!(
        fn rehearse() {
            let inner = Model::new().with_all([count_up(), stay_below(4)]).run(9);
            yield request(n == inner.as_ref().unwrap_err().events().len());
        }
    );
    assert_eq!(first_event(Model::new().with(rehearse())).get(n), 4);
}

#[test]
fn a_loop_that_misses_its_yields_is_stopped_by_default() {
    let error = fault_of(
        &three_steps_then(alternate(None)),
        ErrorKind::Stalled,
        "alternate",
    );
    assert_at(&error, "while last != Some(false)");
    assert_mentions(error, &["1s", "stall_limit"]);
}

#[test]
fn the_stall_limit_is_adjustable_and_holds_in_the_verifier() {
    let model = three_steps_then(alternate(None)).stall_limit(Duration::from_millis(20));
    assert_mentions(fault_of(&model, ErrorKind::Stalled, "alternate"), &["20ms"]);
    let error = model.verify().unwrap_err();
    assert_eq!(
        (error.kind(), error.events().len()),
        (ErrorKind::Stalled, 3)
    );
}

#[test]
fn endless_recursion_is_stopped_by_either_limit() {
    for endless in [recurse(), recurse_last(), breed()] {
        let (name, model) = (endless.name(), three_steps_then(endless));
        let by_count = model.clone().spawn_limit(30_000).stall_limit(Duration::MAX);
        assert_mentions(
            fault_of(&by_count, ErrorKind::Stalled, name),
            &["30000", "spawn_limit"],
        );
        let by_time = model
            .spawn_limit(usize::MAX)
            .stall_limit(Duration::from_millis(20));
        assert_mentions(
            fault_of(&by_time, ErrorKind::Stalled, name),
            &["stall_limit"],
        );
    }
}

#[test]
fn the_spawn_limit_is_for_one_step() {
    scenario!(
        fn hire() {
            loop {
                for _ in 0..5 {
                    spawn(wait_once(hot.into()));
                }
                yield request(hot);
            }
        }
    );
    let model = Model::new().with(hire());
    assert_eq!(
        model.clone().spawn_limit(5).run(20).unwrap().end(),
        &End::StepLimit
    );
    assert_eq!(
        model.spawn_limit(4).run(20).unwrap_err().kind(),
        ErrorKind::Stalled
    );
}

#[test]
fn nan_and_infinities_are_refused_under_every_label() {
    scenario!(
        fn state(label_number: u8, value: f64) {
            match label_number {
                0 => yield may(x < value),
                1 => yield must(hot || x + value > 0),
                2 => yield wait_for(x == value),
                3 => yield interrupt(x == max(x, value)),
                4 => yield soft(x != value),
                5 => yield minimize(x * value),
                _ => yield label("own", x == value as f32),
            };
        }
    );
    for (label, value) in (0..7).zip([f64::NAN, f64::INFINITY, f64::NEG_INFINITY].iter().cycle()) {
        let error = fault_of(
            &three_steps_then(state(label, *value)),
            ErrorKind::InvalidYield,
            "state",
        );
        assert_at(
            &error,
            &if label < 6 {
                format!("{label} => yield")
            } else {
                "_ => yield".into()
            },
        );
        assert_mentions(error, &["NaN"]);
    }
}

#[test]
fn a_weight_must_be_positive() {
    scenario!(
        fn weigh(weight: i32) {
            yield soft(hot, weight);
        }
    );
    for weight in [0, -3] {
        let error = fault_of(
            &three_steps_then(weigh(weight)),
            ErrorKind::InvalidYield,
            "weigh",
        );
        assert_mentions(error, &["weight", &weight.to_string()]);
    }
}

#[test]
fn a_rust_zero_is_no_divisor() {
    let (zero, real_zero) = (0, -0.0);
    for formula in [
        formula!(n / zero == 1),
        formula!(n % zero == 1),
        formula!(x / real_zero > 1),
    ] {
        let error = fault_of(
            &three_steps_then(offer(formula)),
            ErrorKind::InvalidYield,
            "offer",
        );
        assert_mentions(error, &["zero"]);
    }
}

#[test]
fn the_solver_may_pick_a_zero_divisor() {
    let divisor = Var::<Int>::new("divisor");
    both_ways(|model| {
        let only_by_zero =
            formula!(n == 7 && n / divisor == 0 && n % divisor == 7 && abs(divisor) < 7);
        assert_eq!(
            first_event(model.clone().with(offer(only_by_zero))).get(divisor),
            0
        );
        let mut run = model.with(offer(formula!(x == 0 && 1 / x == 5))).start();
        assert!(matches!(run.step(), Ok(Step::Deadlock(_))));
    });
}

#[test]
fn a_range_made_at_run_time_must_have_a_value() {
    let (low, high) = (5, 4);
    let reals = [low as f64..4.0, 1.0..1.0, 0.0..f64::NAN]
        .map(|range| Var::<Real>::with_range("gap", range));
    let whole = Var::<Int>::with_range("gap", low..=high);
    for formula in reals
        .map(|var| formula!(var > 0))
        .into_iter()
        .chain([formula!(whole > 0)])
    {
        let error = fault_of(
            &three_steps_then(offer(formula)),
            ErrorKind::InvalidYield,
            "offer",
        );
        assert_mentions(error, &["gap", "range"]);
    }
}

#[test]
fn a_rule_cannot_smuggle_nan_in() {
    struct Careless;
    impl Rule for Careless {
        fn compose(&self, _: &Constraints) -> Problem {
            Problem::any_may().require(formula!(x < f64::NAN))
        }
    }
    let model = Model::new().with(count_up()).rule(Careless);
    assert_eq!(model.run(1).unwrap_err().kind(), ErrorKind::InvalidValue);
    assert_eq!(model.verify().unwrap_err().kind(), ErrorKind::InvalidValue);
}

/// It can be cloned so many times in a row.
#[derive(PartialEq)]
struct Brittle(u8);

impl Clone for Brittle {
    fn clone(&self) -> Self {
        Self(self.0.checked_sub(1).expect("it broke"))
    }
}

scenario!(
    fn keeps_brittle(kept: Brittle) {
        let event = yield request(true);
        drop((event, kept));
    }
);

#[test]
fn a_panic_in_the_clone_of_a_local_is_the_scenarios_own() {
    for clones in [0, 1] {
        let model = Model::new().with(keeps_brittle(Brittle(clones)));
        let error = model.run(5).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Panic);
        assert_mentions(error, &["keeps_brittle", "it broke"]);
    }
}
