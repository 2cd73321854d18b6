//! Steps that settle for the best event found in a given time.

use std::time::Duration;

use fastrand::Rng;
use sbp_runtime::prelude::*;
use sbp_runtime::{ErrorKind, Found, Incomplete};

use crate::common::*;

scenario!(
    #[range(0..=3)]
    static x: Int;
    #[range(0..=3)]
    static y: Int;
    static level: Real;

    fn checks(formula: Formula) {
        let event = yield wait_for(true);
        assert!(event.holds(&formula));
    }
);

fn hurried(model: Model) -> Model {
    model.optimize_within(Duration::ZERO)
}

fn random_formula(rng: &mut Rng) -> Formula {
    let (a, b, limit) = (rng.i64(-2..=2), rng.i64(-2..=2), rng.i64(0..=3));
    match rng.u8(..3) {
        0 => formula!(a * x + b * y <= limit),
        1 => formula!(x == limit || y == a + 1),
        _ => formula!(y + a * x >= limit),
    }
}

#[test]
fn slow_an_event_is_always_allowed_and_is_best_if_it_says_so() {
    let mut cut_short = 0;
    for seed in 0..8 {
        let rng = &mut Rng::with_seed(seed);
        let plain = Model::new()
            .with(insist(formula!(x + y <= 5 && random_formula(rng))))
            .with_all([(); 3].map(|()| offer(random_formula(rng))))
            .shortcuts(seed % 2 == 0)
            .random_values(seed % 4 < 2)
            .seed(seed);
        let goals = [
            prefer(random_formula(rng)),
            raise_whole(formula!(2 * x - y)),
        ];
        for (rule, plain) in under_each_rule(&plain) {
            let exact = plain.clone().with_all(goals.clone());
            for time in [Duration::ZERO, Duration::from_secs(20)] {
                let model = exact.clone().optimize_within(time);
                let Step::Event(event) = model.start().step().unwrap() else {
                    assert!(plain.run(1).unwrap().events().is_empty());
                    continue;
                };
                let judge = if event.is_optimal() { &exact } else { &plain };
                assert_eq!(judge.start().replay(&event), Ok(()), "{rule}, seed {seed}");
                assert_eq!(model.start().replay(&event), Ok(()), "{rule}, seed {seed}");
                assert!(event.is_optimal() || time.is_zero());
                cut_short += usize::from(!event.is_optimal());
            }
            let point = formula!(x == rng.i64(0..=3) && y == rng.i64(0..=3));
            let finds =
                |model: Model| matches!(model.search().find(&point).unwrap(), Found::Trace(_));
            assert_eq!(finds(hurried(exact)), finds(plain), "{rule}, seed {seed}");
        }
    }
    assert!(cut_short > 10, "{cut_short}");
}

#[test]
fn a_step_whose_optimum_cannot_be_proved_gives_a_good_event() {
    // Twelve pigeons never fit in eleven holes, and z3 takes hours to prove that.
    let sits: Vec<Var<Bool>> = (0..12 * 11).map(|i| Var::new(format!("sits{i}"))).collect();
    let pairs = (0..sits.len()).flat_map(|a| (a + 11..12 * 11).step_by(11).map(move |b| (a, b)));
    let apart = formula!(all(pairs.map(|(a, b)| !(sits[a] && sits[b]))));
    let seated = Vec::from_iter(sits.chunks(11).map(|holes| formula!(any(holes.to_vec()))));
    let model = Model::new()
        .with_all([offer(true.into()), insist(apart.clone())])
        .with_all(seated.iter().cloned().map(prefer))
        .shortcuts(false)
        .optimize_within(Duration::from_secs(1));
    let (step, explanation) = model.start().step_explained().unwrap();
    let Step::Event(event) = step else {
        panic!("{step:?}")
    };
    assert!(event.holds(&apart) && !event.is_optimal());
    assert!(explanation.broken_softs().len() < 12);
}

#[test]
fn a_proof_covers_the_events_that_a_soft_would_rule_out() {
    scenario!(
        fn highest_level() {
            yield request(level >= 0 && level <= 1).maximize(level);
        }
    );
    let listed = [
        request_once(formula!(x < 2)),
        prefer(formula!(x == 1)),
        checks(formula!(x == 1)),
    ];
    let endless = [highest_level(), checks(formula!(level == 1))];
    for scenarios in [&listed[..], &endless] {
        let model = Model::new().with_all(scenarios.to_vec());
        assert_eq!(model.verify(), Ok(Verdict::Holds));
        let model = hurried(model);
        let counterexample = violation(model.verify());
        let replayed = model.start().replay(&counterexample.events()[0]);
        assert_eq!(replayed.unwrap_err().kind(), ErrorKind::Panic);
    }
}

#[test]
fn fairness_does_not_rest_on_running_out_of_time() {
    scenario!(
        fn starved(wanted: Formula) {
            yield request(wanted).fair().must_finish();
        }
    );
    for (wanted, other) in [
        (formula!(x == 1), formula!(x == 2)),
        (formula!(level < 1), formula!(level > 2)),
    ] {
        let model = Model::new().with_all([starved(wanted), offer(other.clone())]);
        assert_eq!(hurried(model.clone()).verify(), Ok(Verdict::Holds));
        violation(hurried(model.with(prefer(other))).verify());
    }
}

#[test]
fn a_scenario_that_asks_if_an_event_is_optimal_is_not_proved() {
    scenario!(
        fn demanding() {
            let event = yield request(x < 2).maximize(x);
            assert!(event.is_optimal());
        }
    );
    let model = Model::new().with(demanding());
    assert_eq!(model.verify(), Ok(Verdict::Holds));
    let verdict = hurried(model).verify();
    let is_unmodelled = matches!(
        verdict,
        Ok(Verdict::Incomplete(Incomplete::Unmodelled { .. }))
    );
    assert!(is_unmodelled, "{verdict:?}");
}

#[test]
fn traces_saves_and_explanations_know_that_an_event_was_cut_short() {
    scenario!(
        fn remembers() {
            let first = yield request(x < 2).maximize(x);
            yield wait_for(y == 1);
            yield request(y == 2 + i64::from(first.is_optimal()));
        }
    );
    let model = hurried(Model::new().with(remembers()).shortcuts(false));
    let read = model.trace_from_json(&model.run(1).unwrap().to_json());
    assert!(!read.unwrap().events()[0].is_optimal());

    let mut run = model.start();
    let (_, explanation) = run.step_explained().unwrap();
    assert!(explanation.optimized()[0].held_by().is_empty());
    assert_mentions(explanation, &["the best found in the time"]);
    let mut restored = model.restore(&run.save().unwrap()).unwrap();
    assert!(restored.offer(formula!(y == 1)).unwrap().is_optimal());
    assert_eq!(next_event(&mut restored).get(y), 2);
}
