//! Values that the host sets.

use sbp_runtime::prelude::*;
use sbp_runtime::{Error, ErrorKind};

use crate::common::*;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Sort)]
enum Mode {
    Eco,
    Boost,
}

scenario!(
    #[input]
    #[range(0..100)]
    static distance: Real;
    #[input]
    static mode: Mode;
    #[input]
    static bumpers: [Bool; 2];
    static power: Real;

    fn follow() {
        yield may(power == 2 * distance);
    }

    fn remember() {
        let event = yield request(power == 1);
        let seen = event.get(distance);
        yield request(power == seen);
    }
);

#[track_caller]
fn assert_refused(outcome: Result<(), Error>, parts: &[&str]) {
    let error = outcome.unwrap_err();
    assert_eq!(error.kind(), ErrorKind::InvalidValue);
    assert_mentions(error, parts);
}

#[test]
fn an_input_keeps_its_value_until_it_is_set_again() {
    both_ways(|model| {
        let mut run = model.with(follow()).start();
        run.set(distance, 0.1).unwrap();
        let mut events = vec![next_event(&mut run), next_event(&mut run)];
        run.set(distance, 50).unwrap();
        run.set(distance, 7).unwrap();
        events.push(next_event(&mut run));
        assert_eq!(values_of(power, &events), [0.2, 0.2, 14.0]);
        assert_eq!(values_of(distance, &events), [0.1, 0.1, 7.0]);
    });
}

#[test]
fn the_solver_never_chooses_an_input() {
    both_ways(|model| {
        let wanted = formula!(mode == Mode::Boost && bumpers[1] && !bumpers[0]);
        let mut run = model.with(request_once(wanted)).start();
        run.set(bumpers[0], false).unwrap();
        run.set(bumpers[1], true).unwrap();
        run.set(mode, Mode::Eco).unwrap();
        assert!(matches!(run.step(), Ok(Step::Deadlock(_))));
        run.set(mode, Mode::Boost).unwrap();
        assert_eq!(next_event(&mut run).get(mode), Mode::Boost);
    });
}

#[test]
fn a_refused_value_leaves_the_old_one() {
    let mut run = Model::new().with(follow()).start();
    run.set(distance, 3).unwrap();
    assert_refused(run.set(distance, 100), &["distance", "100", "0..100"]);
    assert_refused(run.set(distance, -1e-300), &["distance", "range"]);
    for value in [f64::NAN, f64::INFINITY, f64::NEG_INFINITY] {
        assert_refused(run.set(distance, value), &["distance", "NaN or infinite"]);
    }
    assert_refused(run.set(power, 1), &["power", "input"]);
    assert_eq!(next_event(&mut run).get(power), 6.0);
}

#[test]
fn a_step_that_needs_an_unset_input_waits_for_it() {
    let needing = [
        follow(),
        insist(formula!(power < distance)),
        wait_once(formula!(distance > 1)),
    ];
    for scenario in needing {
        let name = scenario.name();
        let model = Model::new().with_all([offer(formula!(power >= 0)), scenario]);
        let mut run = model.start();
        for _ in 0..2 {
            let error = run.step().unwrap_err();
            assert_eq!(
                (error.kind(), error.scenario()),
                (ErrorKind::UnsetInput, Some(name))
            );
            assert_mentions(error, &["`distance`", "Run::set"]);
        }
        run.set(distance, 4).unwrap();
        assert_eq!(next_event(&mut run).get(distance), 4.0);
    }
}

#[test]
fn so_does_a_body_that_reads_one() {
    let mut run = Model::new().with(remember()).start();
    for _ in 0..2 {
        let error = run.step().unwrap_err();
        assert_eq!(
            (error.kind(), error.scenario()),
            (ErrorKind::UnsetInput, Some("remember"))
        );
    }
    run.set(distance, 42).unwrap();
    let events = [next_event(&mut run), next_event(&mut run)];
    assert_eq!(values_of(power, &events), [1.0, 42.0]);
}

#[test]
fn so_does_a_posted_event() {
    let mut run = Model::new().start();
    run.post(formula!(power == distance));
    assert_eq!(run.step().unwrap_err().kind(), ErrorKind::UnsetInput);
    run.set(distance, 8).unwrap();
    assert_eq!(next_event(&mut run).get(power), 8.0);
}

#[test]
fn an_input_that_nothing_needs_may_stay_unset() {
    let event = first_event(Model::new().with(offer(formula!(power == 1))));
    assert_eq!(
        (event.try_get(power), event.try_get(distance)),
        (Some(1.0), None)
    );
}

#[test]
fn a_long_sleeper_is_woken_by_an_input_alone() {
    let sleepers = [formula!(distance > 9), formula!(mode == Mode::Boost)].map(wait_once);
    let mut run = Model::new()
        .with(offer(formula!(power == 1)))
        .with_all(sleepers)
        .start();
    let mut alive_after = |reading: i32, setting| {
        run.set(distance, reading).unwrap();
        run.set(mode, setting).unwrap();
        next_event(&mut run);
        run.scenarios().count()
    };
    assert!((0..=9).all(|reading| alive_after(reading, Mode::Eco) == 3));
    assert_eq!(
        [alive_after(10, Mode::Eco), alive_after(0, Mode::Boost)],
        [2, 1]
    );
}

#[test]
fn variables_and_inputs_can_be_made_from_data() {
    let demand = Var::<Int>::input_with_range("demand", 0..=20);
    let capacities = [("north", 3), ("south", 5), ("east", 9)];
    let supplies = capacities.map(|(name, most)| Var::<Int>::with_range(name, 1..=most));
    let mut run = Model::new()
        .with(offer(formula!(sum(supplies) == demand)))
        .start();
    assert_refused(run.set(demand, 21), &["demand"]);
    for (wanted, expected) in [(17, [3, 5, 9]), (3, [1, 1, 1])] {
        run.set(demand, wanted).unwrap();
        let event = next_event(&mut run);
        assert_eq!(supplies.map(|supply| event.get(supply)), expected);
    }
    run.set(demand, 18).unwrap();
    assert!(matches!(run.step(), Ok(Step::Deadlock(_))));
}

scenario!(
    fn reads_late(after: usize, name: String) {
        for _ in 0..after {
            let event = yield request(power == 1);
            assert_eq!(event.get(power), 1.0, "{name}");
        }
        let event = yield request(power == 2);
        let reading = event.get(distance);
        yield request(power == reading);
    }
);

#[test]
fn a_run_goes_on_however_late_an_unset_input_is_read() {
    let mut run = Model::new().with(reads_late(1000, "late".into())).start();
    (0..1000).for_each(|_| drop(next_event(&mut run)));
    assert_eq!(run.step().unwrap_err().kind(), ErrorKind::UnsetInput);
    run.set(distance, 7).unwrap();
    let powers = [(); 2].map(|()| next_event(&mut run).get(power));
    assert_eq!(powers, [2.0, 7.0]);
}

#[test]
fn a_model_can_give_its_runs_their_first_inputs() {
    let model = Model::new()
        .with(offer(formula!(power == distance)))
        .with(insist(formula!(power < 50)));
    assert_refused(
        model.clone().with_input(distance, 100).map(drop),
        &["distance", "0..100"],
    );

    let model = model.with_input(distance, 7).unwrap();
    assert_eq!(values_of(power, model.run(2).unwrap().events()), [7.0; 2]);
    let mut run = model.start();
    run.set(distance, 8).unwrap();
    assert_eq!(next_event(&mut run).get(power), 8.0);
    assert!(
        violation(model.verify()).events().is_empty(),
        "it deadlocks from 50 on"
    );
}

#[test]
fn a_runs_debug_shows_the_events_that_are_still_queued() {
    let mut run = Model::new().with(insist(formula!(power < 5))).start();
    run.post(formula!(power == 6));
    assert_eq!(run.step().unwrap(), Step::Idle);
    assert_mentions(format!("{run:?}"), &["posted: [power == 6]"]);
}

#[test]
fn copies_for_a_late_read_depend_on_size_alone() {
    use std::sync::Arc;

    #[derive(Clone, Debug, PartialEq)]
    struct Entry(f64);

    scenario!(
        fn logging(table: Arc<Vec<u64>>, entries_per_step: usize) {
            let mut log = Vec::new();
            for step in 0..5000 {
                let event = yield request(power == 1);
                log.extend(vec![Entry(event.get(power)); entries_per_step]);
                if step == 4999 {
                    log.push(Entry(event.get(distance) + table[0] as f64));
                }
            }
        }
    );
    for (entries_per_step, goes_on) in [(0, true), (10, false)] {
        let table = Arc::new(vec![0; 1 << 20]);
        let mut run = Model::new().with(logging(table, entries_per_step)).start();
        (0..4999).for_each(|_| drop(next_event(&mut run)));
        assert_eq!(run.step().unwrap_err().kind(), ErrorKind::UnsetInput);
        run.set(distance, 7).unwrap();
        assert_eq!(run.step().is_ok(), goes_on);
    }
}
