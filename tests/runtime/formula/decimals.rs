//! `#[decimals]` rounds `previous()` alike in runs, proofs, replays and saves.

use sbp_runtime::Found;
use sbp_runtime::prelude::*;

use crate::common::*;

const PLACES: usize = 1;

scenario!(
    static tick: Bool;
    #[decimals(2)]
    static x: Real;
    #[decimals(PLACES)]
    static pair: [Real; 2];
    #[decimals(0)]
    #[range(0.25..=0.75)]
    static narrow: Real;
    #[decimals(1)]
    #[input]
    #[range(0..=100)]
    static sensor: Real;
    static y: Real;

    fn then_copy(first: Formula, source: Var<Real>) {
        yield request(first);
        yield request(y == source.previous());
    }

    fn logistic() {
        yield request(x == 0.5);
        yield may(x == 3.7 * x.previous() * (1 - x.previous()));
    }
);

/// Hundredths, from thousandths, with ties to even.
fn nearest(thousandths: i64) -> i64 {
    (thousandths as f64 / 10.0).round_ties_even() as i64
}

#[test]
fn ties_go_to_even_and_the_event_stays_exact() {
    for thousandths in -36..=36 {
        let model = Model::new().with(then_copy(formula!(x * 1000 == thousandths), x));
        let trace = model.run(2).unwrap();
        let [first, second] = trace.events() else {
            panic!()
        };
        assert!(first.holds(&formula!(x * 1000 == thousandths)));
        assert!(
            second.holds(&formula!(y * 100 == nearest(thousandths))),
            "{thousandths}"
        );
        let wrong = model.search().find(formula!(
            x == 0 && y != 0 && y * 100 != nearest(thousandths)
        ));
        assert_eq!(wrong, Ok(Found::Unreachable));
    }
}

#[test]
fn arrays_roots_inputs_and_defaults_are_rounded() {
    for (first, source, expected) in [
        (formula!(pair[1] * 3 == 2), pair[1], 0.7),
        (formula!(x * x == 2 && x > 0), x, 1.41),
        (formula!(x * x == 7 && x < 0), x, -2.65),
        (formula!(narrow == 0.6), narrow, 1.0),
        (formula!(tick), narrow, 0.0),
        (formula!(tick), sensor, 12.4),
    ] {
        let model = Model::new()
            .with(then_copy(first, source))
            .with_input(sensor, 12.35)
            .unwrap();
        assert_eq!(model.run(2).unwrap().events()[1].get(y), expected);
    }
}

#[test]
fn a_body_reads_the_rounded_value_that_no_constraint_mentions() {
    scenario!(
        fn reading() {
            yield request(x == 0.126);
            let event = yield request(tick);
            assert!(event.holds(&formula!(x.previous() == 0.13 && narrow.previous() == 0)));
        }
    );
    let model = Model::new().with(reading());
    let trace = model.run(2).unwrap();
    assert_eq!(model.verify(), Ok(Verdict::Holds));
    let read = model.trace_from_json(&trace.to_json()).unwrap();
    assert!(read.events()[1].holds(&formula!(x.previous() == 0.13)));
}

#[test]
fn a_real_that_feeds_on_itself_stays_small_across_saves_and_replays() {
    let model = Model::new().with(logistic());
    let (mut run, mut replayed, mut hundredths) = (model.start(), model.start(), 50);
    replayed.replay(&next_event(&mut run)).unwrap();
    for _ in 0..40 {
        run = model.restore(&run.save().unwrap()).unwrap();
        let (event, exact) = (next_event(&mut run), 37 * hundredths * (100 - hundredths));
        assert!(event.holds(&formula!(x * 100_000 == exact)));
        replayed.replay(&event).unwrap();
        hundredths = (f64::from(exact) / 1000.0).round_ties_even() as i32;
    }
    let graph = model.explore().unwrap();
    assert!(graph.verdict() == Verdict::Holds && graph.states() <= 102);
}

#[test]
fn a_proof_over_endless_values_rounds_too() {
    scenario!(
        fn following(limit: Formula) {
            yield may(tick).must(x == sensor / 1000).must(limit);
        }

        fn smoothing() {
            yield may(x == 0.9 * x.previous() + 0.1 * sensor).must(x <= 100);
        }

        fn capped(most: f64, limit: Formula) {
            yield may(x >= 0 && x <= most).must(limit);
        }

        fn roaming(limit: Formula) {
            yield may(narrow > 0.25).must(limit);
        }
    );
    let verdict = |scenario| Model::new().with(scenario).verify();
    // Only an unrounded value lies strictly between two hundredths.
    let on_the_grid = formula!(x.previous() <= 0.01 || x.previous() >= 0.02);
    match verdict(following(on_the_grid)) {
        // The invariant needs the grid itself. z3 4.8.12 finds it, and the wheel's z3 gives up.
        Ok(Verdict::Incomplete(reason)) if option_env!("Z3_SYS_Z3_VERSION").is_some() => {
            assert_mentions(reason, &["gave up on an invariant of `x.previous()`"]);
        }
        other => assert_eq!(other, Ok(Verdict::Holds)),
    }
    assert_eq!(verdict(smoothing()), Ok(Verdict::Holds));
    // Rounding leaves the variable's own range.
    let model = Model::new().with(roaming(formula!(narrow.previous() <= 0.75)));
    violation(model.verify()).replay(&model).unwrap();
    // Both 0.015 and 0.025 round to 0.02.
    let never_two = formula!(x.previous() != 0.02);
    violation(verdict(capped(0.015, never_two.clone())));
    assert_eq!(verdict(capped(0.014, never_two)), Ok(Verdict::Holds));
    assert_eq!(
        verdict(capped(0.025, formula!(x.previous() != 0.03))),
        Ok(Verdict::Holds)
    );
}

/// Each model is `x == x.previous() * a / 10 + b / 1000`, with a pause between its events.
#[test]
fn slow_random_filters_agree_with_integer_arithmetic() {
    scenario!(
        fn filter(a: i64, b: i64) {
            loop {
                yield request(x * 1000 == x.previous() * 100 * a + b);
                yield timeout(std::time::Duration::from_secs(1));
            }
        }
    );
    let mut rng = fastrand::Rng::with_seed(1);
    for _ in 0..20 {
        let (a, b) = (rng.i64(-8..=8), rng.i64(-99..=99));
        let next = |thousandths: &i64| Some(nearest(*thousandths) * a + b);
        let expected = Vec::from_iter(std::iter::successors(Some(b), next).take(40));
        let model = Model::new().with(filter(a, b));
        let trace = model.run(8).unwrap();
        for (event, thousandths) in trace.events().iter().zip(&expected) {
            assert!(event.holds(&formula!(x * 1000 == *thousandths)), "{a}, {b}");
        }
        let reached = expected[7];
        let missed = (reached..).find(|it| !expected.contains(it)).unwrap();
        let find = |thousandths: i64| model.search().find(formula!(x * 1000 == thousandths));
        assert!(matches!(find(reached), Ok(Found::Trace(_))), "{a}, {b}");
        assert_eq!(find(missed), Ok(Found::Unreachable), "{a}, {b}");
    }
}
