//! A step that the solver cannot finish is an error, and the run goes on. Were a timeout
//! ignored, these tests would not end.

use std::time::Duration;

use sbp_runtime::prelude::*;
use sbp_runtime::{ErrorKind, Incomplete};

use crate::common::*;

/// The easy steps have large formulas too, and must fit in this in a debug build.
const TIMEOUT: Duration = Duration::from_millis(200);

scenario!(
    #[input]
    static hard: Bool;
    static done: Bool;

    fn seat_most(seated: Vec<Formula>) {
        yield maximize(sum(seated));
    }
);

/// That each of 15 pigeons has one of 14 holes, and that none shares. No solver that reasons by
/// resolution can refute both in reasonable time.
fn pigeons() -> (Vec<Formula>, Formula) {
    let row = |_| std::array::from_fn(|_| Var::new("sits"));
    let sits: [[Var<Bool>; 14]; 15] = std::array::from_fn(row);
    let pairs = (0..15).flat_map(|one| (0..one).map(move |other| (one, other)));
    let apart = pairs.flat_map(|(one, other)| {
        (0..14).map(move |hole| formula!(!sits[one][hole] || !sits[other][hole]))
    });
    (
        sits.map(|holes| formula!(any(holes))).to_vec(),
        formula!(all(apart)),
    )
}

fn all_seated() -> Formula {
    let (seated, apart) = pigeons();
    formula!(all(seated) && apart)
}

/// Hard steps time out, before and after an easy one succeeds.
#[track_caller]
fn assert_recovers(name: &str, model: Model) {
    let mut run = model.timeout(TIMEOUT).start();
    for _ in 0..2 {
        run.set(hard, true).unwrap();
        let error = run.step().expect_err(name);
        assert_eq!(error.kind(), ErrorKind::Timeout, "{name}: {error}");
        assert_mentions(error, &["200ms", "Model::timeout"]);

        run.set(hard, false).unwrap();
        // On a busy machine even an easy step can run out of time.
        let easy = (0..200).find_map(|_| run.step().ok());
        assert!(
            matches!(easy, Some(Step::Event(event)) if event.get(done)),
            "{name}"
        );
    }
}

fn when_hard(formula: Formula) -> Scenario {
    offer(formula!(if hard { formula } else { done }))
}

#[test]
fn slow_under_every_rule() {
    for (rule, model) in under_each_rule(&Model::new().with(when_hard(all_seated()))) {
        assert_recovers(rule, model);
    }
}

#[test]
fn while_optimizing() {
    let (seated, apart) = pigeons();
    let seated: Vec<_> = seated.iter().map(|it| formula!(hard && it)).collect();
    let model = Model::new().with(when_hard(apart));
    assert_recovers(
        "soft",
        model.clone().with_all(seated.iter().cloned().map(prefer)),
    );
    assert_recovers("maximize", model.with(seat_most(seated)));
}

#[test]
fn on_nonlinear_integers() {
    let [a, b, c] = ["a", "b", "c"].map(Var::<Int>::new);
    let cubes = formula!(a * a * a + b * b * b + c * c * c == 33);
    assert_recovers("cubes", Model::new().with(when_hard(cubes)));
}

#[test]
fn on_nonlinear_reals() {
    // Fourteen unit spheres cannot all touch a fifteenth.
    let centres: [[Var<Real>; 3]; 14] = std::array::from_fn(|_| ["x", "y", "z"].map(Var::new));
    let dot =
        |i: usize, j: usize| formula!(sum((0..3).map(|k| formula!(centres[i][k] * centres[j][k]))));
    let touching = (0..14).map(|i| formula!(dot(i, i) == 4));
    let apart = (0..14).flat_map(|i| (0..i).map(move |j| formula!(dot(i, j) <= 2)));
    assert_recovers(
        "spheres",
        Model::new().with(when_hard(formula!(all(touching) && all(apart)))),
    );
}

#[test]
fn a_posted_event_that_times_out_is_handed_back() {
    let mut run = Model::new().timeout(TIMEOUT).start();
    run.set(hard, true).unwrap();
    run.post(formula!(if hard { all_seated() } else { done }));
    let error = run.step().unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Timeout);
    run.set(hard, false).unwrap();
    let easy = (0..200).find_map(|_| {
        run.post(error.post().unwrap());
        run.step().ok()
    });
    assert!(matches!(easy, Some(Step::Event(event)) if event.is_posted()));
}

#[test]
fn a_trace_that_times_out_keeps_its_events() {
    let requests = request_each(vec![done.into(), all_seated()]);
    let error = Model::new()
        .with(requests)
        .timeout(TIMEOUT)
        .run(5)
        .unwrap_err();
    assert_eq!(
        (error.kind(), values_of(done, error.events())),
        (ErrorKind::Timeout, vec![true])
    );
}

#[test]
fn one_runs_timeout_does_not_touch_another() {
    let n = Var::<Int>::new("n");
    let steps = (0..).map(|least| formula!(n > least && n < least + 2));
    let mut patient = Model::new()
        .with(request_each(steps.take(300).collect()))
        .start();
    let hasty = Model::new()
        .with(offer(all_seated()))
        .timeout(Duration::from_millis(10));
    let hasty = std::thread::spawn(move || [(); 5].map(|()| hasty.run(1).unwrap_err().kind()));
    assert!((1..=300).all(|expected| next_event(&mut patient).get(n) == expected));
    assert_eq!(hasty.join().unwrap(), [ErrorKind::Timeout; 5]);
}

#[test]
fn the_verifier_is_incomplete_and_never_holds() {
    let model = Model::new().with(offer(all_seated()));
    let by_step = model.clone().timeout(TIMEOUT).verify();
    assert!(
        matches!(by_step, Ok(Verdict::Incomplete(Incomplete::Solver(_)))),
        "{by_step:?}"
    );
    let overall = model
        .timeout(Duration::MAX)
        .search()
        .time_limit(TIMEOUT)
        .verify();
    assert_eq!(
        overall,
        Ok(Verdict::Incomplete(Incomplete::TimeLimit(TIMEOUT)))
    );
}
