//! Runs, replays and analyses agree on an event's form, on time and on who is who. Where they
//! cannot, the analysis says what differed.

use std::sync::atomic::{AtomicU32, Ordering};
use std::time::Duration;

use sbp_runtime::prelude::*;
use sbp_runtime::{ErrorKind, Found, Incomplete, Synthesis};

use crate::common::*;

const SECOND: Duration = Duration::from_secs(1);

#[derive(Clone, Copy, Debug, PartialEq, Sort)]
enum Command {
    Stop,
    Dim(u8),
}

scenario!(
    static command: Option<Command>;
    static power: Real;
    #[range(0..=3)]
    static x: Int;
    static a: Bool;
    static b: Bool;
    static go: Bool;
    #[input]
    static sensor: Bool;
    #[input]
    static reading: Option<u8>;

    fn fails_after(pause: Duration) {
        yield timeout(pause);
        panic!("the time is up");
    }
);

#[track_caller]
fn assert_replays_to_a_panic(model: &Model) {
    let error = violation(model.verify()).replay(model).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Panic, "{error}");
}

#[test]
fn a_controller_is_not_misled_by_a_field_of_another_variant() {
    scenario!(
        fn play() {
            for _ in 0..6 {
                yield request(go);
            }
            yield request(command == Some(Command::Stop));
            let event = yield request_each([a && !b, b && !a]).must(command.previous() != None);
            assert!(event.get(b));
        }
    );
    let known = formula!(command == Some(Command::Dim(5)) || command == Some(Command::Stop));
    let limits = insist(formula!(known && power >= 0));
    let controlled = controller(Model::new().with(limits).with(play()).search().synthesize());
    for seed in 0..16 {
        let trace = controlled.clone().seed(seed).run(20).unwrap();
        assert!(trace.events()[7].get(b));
    }
}

#[test]
fn a_controller_that_meets_an_unstated_event_is_an_error() {
    let mut run = controller(
        Model::new()
            .with(request_once(a.into()))
            .search()
            .synthesize(),
    )
    .start();
    let error = run.offer(b).unwrap_err();
    assert_mentions(error, &["controller", "`b`", "may_offer"]);
}

#[test]
fn a_twin_that_finishes_does_not_finish_for_the_other() {
    scenario!(
        fn worker() {
            loop {
                yield timeout(2 * SECOND).must_finish();
                if (yield wait_for(a || b).must_finish()).get(a) {
                    return;
                }
            }
        }

        /// The worker that starts after a second hears only `b`.
        fn boss() {
            spawn(worker());
            yield timeout(SECOND);
            spawn(worker());
            loop {
                yield timeout(SECOND);
                yield request(a);
                spawn(worker());
                yield timeout(SECOND);
                yield request(b);
            }
        }
    );
    let synthesis = Model::new().with(boss()).search().synthesize().unwrap();
    assert!(matches!(synthesis, Synthesis::Impossible(_)), "{synthesis}");
}

#[test]
fn a_fair_request_stands_while_either_twin_states_it() {
    scenario!(
        fn customer(is_patient: bool) {
            while !(yield request(b).fair().wait_for(a && !is_patient)).get(b) {
                yield wait_for(a);
            }
        }

        fn somebody_is_served() {
            yield wait_for(b).must_finish();
        }
    );
    let model = Model::new().with_all([offer(formula!(a && !b)), somebody_is_served()]);
    let model = model.with(customer(false));
    violation(model.verify());
    assert_eq!(model.with(customer(true)).verify(), Ok(Verdict::Holds));
}

#[test]
fn an_event_inside_a_struct_keeps_its_previous_values() {
    #[derive(Clone, Debug, PartialEq)]
    struct Alarm {
        event: Event,
    }
    scenario!(
        fn drive() {
            yield request_each([x == 1, x == 2]);
            yield request(x == 3);
            yield request(go);
        }

        fn check(from: i64) {
            let alarm = Alarm {
                event: yield wait_for(x == 3),
            };
            yield wait_for(go);
            assert!(!alarm.event.holds(&formula!(x.previous() == from)));
        }
    );
    let model = |from| Model::new().with(drive()).with(check(from));
    assert_replays_to_a_panic(&model(1));
    assert_replays_to_a_panic(&model(2));
    assert_eq!(model(0).verify(), Ok(Verdict::Holds));
}

#[test]
fn an_event_that_is_kept_before_its_input_is_set_is_not_proved_to_have_it() {
    scenario!(
        fn keeper() {
            let event = yield request(a);
            yield request(b);
            assert!(event.try_get(sensor).is_some());
        }

        fn reader() {
            (yield wait_for(a)).get(sensor);
        }
    );
    let model = Model::new().with(keeper()).with(reader());
    let mut run = model.start();
    assert_eq!(run.step().unwrap_err().kind(), ErrorKind::UnsetInput);
    run.set(sensor, true).unwrap();
    run.step().unwrap();
    assert_eq!(run.step().unwrap_err().kind(), ErrorKind::Panic);
    assert_ne!(model.verify(), Ok(Verdict::Holds));
}

#[test]
fn a_counterexample_with_an_enum_input_replays() {
    scenario!(
        fn fails() {
            yield request(go).wait_for(reading == Some(3));
            panic!("it has moved");
        }
    );
    assert_replays_to_a_panic(&Model::new().with(fails()));
}

#[test]
fn an_unrequested_event_can_come_while_a_timeout_is_due() {
    scenario!(
        fn impatient() {
            yield timeout(Duration::ZERO);
            let event = yield wait_for(true).timeout(Duration::ZERO);
            assert!(event.is_none());
        }
    );
    let model = Model::new().with_all([impatient(), insist(formula!(x == 1))]);
    let model = model.rule(rules::Conjunction);
    assert_eq!(model.start().step().unwrap_err().kind(), ErrorKind::Panic);
    assert_replays_to_a_panic(&model);
}

#[test]
fn unrequested_events_do_not_stop_the_clock() {
    scenario!(
        fn sleeper() {
            yield timeout(SECOND).must_finish();
        }
    );
    let model = Model::new().with_all([sleeper(), insist(formula!(x == 1))]);
    let model = model.rule(rules::Conjunction);
    assert_eq!(model.run(1).unwrap().events()[0].time(), SECOND);
    assert_eq!(model.verify(), Ok(Verdict::Holds));
    assert_eq!(
        controller(model.search().synthesize()).verify(),
        Ok(Verdict::Holds)
    );
}

#[test]
fn a_proof_covers_the_timeouts_of_a_model_that_is_never_idle() {
    let model = Model::new().with_all([offer(a.into()), fails_after(SECOND)]);
    let mut run = model.start();
    next_event(&mut run);
    run.advance(SECOND);
    assert_eq!(run.step().unwrap_err().kind(), ErrorKind::Panic);
    assert_replays_to_a_panic(&model);
    let synthesis = model.search().synthesize().unwrap();
    assert!(matches!(synthesis, Synthesis::Impossible(_)), "{synthesis}");
}

#[test]
fn look_ahead_knows_the_time_of_each_event() {
    scenario!(
        fn late(pause: Duration) {
            yield timeout(5 * SECOND);
            let first = yield request_each([a, b]);
            yield timeout(pause);
            let second = yield request(go);
            let is_early = second.time() < first.time() + pause || first.time() < 5 * SECOND;
            assert!(first.get(b) || is_early);
        }
    );
    for (seed, pause) in (0..12).zip([Duration::ZERO, SECOND].into_iter().cycle()) {
        let model = Model::new().with(late(pause)).look_ahead(2).seed(seed);
        assert!(model.run(5).unwrap().events()[0].get(b));
    }
}

#[test]
fn the_shortest_trace_and_counterexample_are_counted_in_events() {
    scenario!(
        fn by_waiting() {
            for _ in 0..4 {
                yield timeout(SECOND);
            }
            yield request(go);
        }

        fn by_posting() {
            yield wait_for(a);
            yield request(b);
            yield request(go);
        }
    );
    let model = Model::new().with(by_waiting()).with(by_posting());
    let Ok(Found::Trace(trace)) = model.search().may_post(a).find(go) else {
        panic!("waiting leads there");
    };
    assert_eq!(trace.events(), model.run(1).unwrap().events());

    let model = model.with(never(go.into()));
    assert_eq!(
        violation(model.search().may_post(a).verify()).events(),
        trace.events()
    );
    let model = model.with(fails_after(4 * SECOND));
    assert_eq!(violation(model.search().may_post(a).verify()).events(), []);
}

#[test]
fn an_answer_that_a_real_run_refutes_is_incomplete() {
    /// A static is no part of a state. Only the search makes the first call.
    fn is_first_call(counter: usize) -> bool {
        static CALLS: [AtomicU32; 5] = [const { AtomicU32::new(0) }; 5];
        CALLS[counter].fetch_add(1, Ordering::Relaxed) == 0
    }
    scenario!(
        fn fails_if_first_is(first: bool, counter: usize) {
            yield request(a);
            assert_ne!(is_first_call(counter), first);
        }

        fn counts(counter: usize) {
            yield request(a);
            let value = 1 + i64::from(is_first_call(counter));
            yield request(x == value);
        }
    );
    let verdict = |scenario| match Model::new().with(scenario).verify().unwrap() {
        Verdict::Incomplete(gap @ Incomplete::Disagreement(_)) => gap,
        other => panic!("{other}"),
    };
    assert_mentions(verdict(fails_if_first_is(true, 0)), &["fails no assertion"]);
    assert_mentions(verdict(fails_if_first_is(false, 1)), &["failed assertion"]);
    assert_mentions(verdict(counts(2)), &["a proof", "has not met"]);
    for (counter, value, text) in [(3, 2, "cannot replay"), (4, 1, "has such an event")] {
        let model = Model::new().with(counts(counter));
        assert_mentions(
            model.search().find(formula!(x == value)).unwrap(),
            &["incomplete", text],
        );
    }
}
