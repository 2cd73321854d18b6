//! Proofs and synthesis where time, inputs, outside events and fairness meet.

use std::time::Duration;

use sbp_runtime::prelude::*;
use sbp_runtime::{Cause, ErrorKind, Found, Synthesis};

use crate::common::*;

const SECOND: Duration = Duration::from_secs(1);

#[derive(Clone, Copy, Debug, PartialEq, Sort)]
enum Door {
    Shut,
    Ajar(bool),
    Open(bool),
}

scenario!(
    static door: Door;
    #[input]
    static ready: Bool;
    #[input]
    static gauge: Real;
    static go: Bool;
    static late: Bool;
    static knock: Bool;
    #[range(0..=1)]
    static dial: Int;
    static wide: Int;
    static answer: Int;

    /// Fails if `start` is met in the fourth second.
    fn works_for_three_seconds(start: Formula) {
        if (yield request(start).timeout(5 * SECOND)).is_some() {
            yield timeout(3 * SECOND);
            yield request(late);
        }
    }

    fn nothing_late_in_the_seventh_second() {
        yield timeout(6 * SECOND);
        let event = yield wait_for(late).timeout(SECOND);
        assert!(event.is_none());
    }

    fn repeats_with_no_pause() {
        loop {
            yield request(answer == 1);
            yield timeout(Duration::ZERO);
        }
    }

    fn served_fairly() {
        yield request(answer == 2).must_finish().fair();
    }

    fn gives_up_at_once() {
        yield timeout(Duration::ZERO);
        if (yield request(go).wait_for(knock).timeout(Duration::ZERO)).is_none() {
            yield wait_for(knock);
            panic!("it was knocked after giving up");
        }
    }

    fn answers_the_knock() {
        loop {
            let is_knock = (yield wait_for(true)).holds(&formula!(knock));
            let event = yield request(answer == 1 || answer == 2);
            assert_eq!(event.get(answer), 1 + i64::from(is_knock));
        }
    }

    fn moves_the_door() {
        yield may(door != door.previous() && wide >= 0);
    }

    fn retries_each_second() {
        while (yield request(go && ready).timeout(SECOND)).is_none() {}
        yield wait_for(knock).timeout(SECOND);
        yield request(late);
    }

    fn picks_any_number_before(next: Scenario) {
        yield request(wide >= 0);
        yield from(next);
    }

    fn rests_after_an_unrequested_event() {
        if (yield must(go).wait_for(go).timeout(5 * SECOND)).is_some() {
            yield timeout(3 * SECOND);
            yield request(late);
        }
    }

    fn sleeps_twice_before_failing() {
        if (yield request_each([answer == 1, answer == 2])).get(answer) == 1 {
            yield timeout(SECOND);
            yield timeout(SECOND);
            yield request(go).block(go);
        }
    }
);

#[test]
fn an_input_can_enable_a_request_at_any_instant() {
    for start in [formula!(go && ready), formula!(go && gauge > 7)] {
        let model = Model::new()
            .with(works_for_three_seconds(start))
            .with(nothing_late_in_the_seventh_second());

        let mut run = model.start();
        for (pause, is_ready) in [(0, false), (3500, true), (2500, true), (500, true)] {
            run.advance(Duration::from_millis(pause));
            run.set(ready, is_ready).unwrap();
            run.set(gauge, 10 * i32::from(is_ready)).unwrap();
            assert_eq!(run.step().is_err(), pause == 500);
        }

        let Verdict::Violated(counterexample) = model.verify().unwrap() else {
            panic!("the run above fails");
        };
        let error = counterexample.replay(&model).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Panic);
    }
}

#[test]
fn a_timeout_of_zero_is_no_break_in_weak_fairness() {
    let model = Model::new().with(repeats_with_no_pause());
    let verdict = model.with(served_fairly()).verify();
    assert_eq!(verdict.unwrap(), Verdict::Holds);
}

#[test]
fn an_offer_comes_after_every_timeout_that_is_due() {
    let model = Model::new().with(gives_up_at_once());
    let error = model.start().offer(knock).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Panic);

    let Verdict::Violated(counterexample) = model.search().may_offer(knock).verify().unwrap()
    else {
        panic!("the run above fails");
    };
    let error = counterexample.replay(&model).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Panic);
}

#[test]
fn a_controller_tells_posts_over_different_variables_apart() {
    for other in [formula!(dial >= 0), formula!(wide >= 0)] {
        let model = Model::new().with(answers_the_knock());
        let search = model.search().may_post(other.clone()).may_post(knock);
        let Synthesis::Controller(controlled) = search.synthesize().unwrap() else {
            panic!("it only has to answer rightly");
        };
        let mut run = controlled.start();
        run.post(knock);
        run.step().unwrap();
        assert!(matches!(run.step().unwrap(), Step::Event(event) if event.get(answer) == 2));
        let search = controlled.search().may_post(other).may_post(knock);
        assert_eq!(search.verify().unwrap(), Verdict::Holds);
    }
}

#[test]
fn offers_that_fairness_rules_out_make_no_controller_impossible() {
    let model = Model::new().with(served_fairly());
    let search = || model.search().may_offer(knock);
    assert_eq!(search().verify().unwrap(), Verdict::Holds);
    let synthesis = search().synthesize().unwrap();
    assert!(matches!(synthesis, Synthesis::Controller(_)), "{synthesis}");
}

#[test]
fn offers_starve_a_fair_request_only_if_some_input_disables_it() {
    scenario!(
        fn served_if(condition: Formula) {
            yield request(go && condition).must_finish().fair();
        }
    );
    let verdict = |condition| {
        let model = Model::new().with(served_if(condition));
        let offer = formula!(knock && !go);
        model.search().may_offer(offer).verify().unwrap()
    };
    assert_eq!(verdict(formula!(gauge > 0 || wide == 1)), Verdict::Holds);
    assert!(matches!(verdict(formula!(gauge > 0)), Verdict::Violated(_)));
}

#[test]
fn look_ahead_counts_events_and_not_timeouts() {
    let model = Model::new().with(sleeps_twice_before_failing());
    for seed in 0..16 {
        let trace = model.clone().look_ahead(1).seed(seed).run(5).unwrap();
        assert_eq!(trace.events()[0].get(answer), 2);
    }
}

#[test]
fn a_controller_leaves_no_way_round_through_another_variants_fields() {
    let is_ajar = formula!(matches!(door, Door::Ajar(_)));
    let is_open = formula!(matches!(door, Door::Open(_)));
    for bad in [is_ajar, is_open] {
        let model = Model::new().with(moves_the_door()).with(never(bad));
        let Synthesis::Controller(controlled) = model.search().synthesize().unwrap() else {
            panic!("two variants are left");
        };
        for seed in 0..4 {
            let model = controlled.clone().seed(seed).random_values(seed > 1);
            let trace = model.shortcuts(seed % 2 == 0).run(8).unwrap();
            assert_eq!(trace.events().len(), 8);
        }
    }
}

#[test]
fn an_event_that_fails_an_assertion_can_be_found() {
    let bad = formula!(answer == 2);
    let model = Model::new().with(served_fairly()).with(never(bad.clone()));
    let Found::Trace(trace) = model.search().find(bad).unwrap() else {
        panic!("it is the only event");
    };
    assert_eq!(trace.events(), model.run(1).unwrap_err().events());
}

#[test]
fn a_hosts_events_replay_when_an_input_changed_after_some_timeouts() {
    let model = Model::new().with(retries_each_second());
    let mut run = model.start();
    run.set(ready, false).unwrap();
    for _ in 0..3 {
        run.advance(SECOND);
        assert!(matches!(run.step().unwrap(), Step::Deadlock(_)));
    }
    run.set(ready, true).unwrap();
    run.post(knock);
    let mut copy = model.start();
    for expected in [go, knock, late] {
        let Step::Event(event) = run.step().unwrap() else {
            panic!("nothing is blocked now");
        };
        assert!(event.get(expected));
        copy.replay(&event).unwrap();
        assert_eq!(copy.next_timeout(), run.next_timeout());
    }
}

#[test]
fn over_endless_state_only_an_input_makes_a_request_late() {
    let verdict = |start| {
        let model = Model::new().with(picks_any_number_before(works_for_three_seconds(start)));
        let model = model.with(nothing_late_in_the_seventh_second());
        model.verify().unwrap()
    };
    let is_large = formula!(go && wide.previous() > 5);
    assert_eq!(verdict(is_large.clone()), Verdict::Holds);
    let needs_no_input = formula!(is_large && (ready || wide.previous() > 3));
    assert_eq!(verdict(needs_no_input), Verdict::Holds);
    let needs_an_input = formula!(is_large && gauge > wide.previous());
    assert!(matches!(verdict(needs_an_input), Verdict::Violated(_)));
    assert!(matches!(
        verdict(formula!(is_large && ready)),
        Verdict::Violated(_)
    ));
}

#[test]
fn an_event_that_nobody_requests_can_come_at_any_instant() {
    let model = Model::new()
        .with(rests_after_an_unrequested_event())
        .with(nothing_late_in_the_seventh_second())
        .rule(rules::Conjunction);
    let mut run = model.start();
    for pause in [3500, 2500, 500] {
        run.advance(Duration::from_millis(pause));
        assert_eq!(run.step().is_err(), pause == 500);
    }
    assert!(matches!(model.verify().unwrap(), Verdict::Violated(_)));
}

/// One condition, on an input whose values are listed and on one whose values are endless.
fn narrow_and_wide() -> [Formula; 2] {
    [formula!(ready), formula!(gauge > 0)]
}

#[test]
fn slow_an_offer_is_judged_under_its_own_inputs() {
    scenario!(
        fn served(first: Formula, second: Formula, is_strong: bool) {
            let either = [formula!(go && first), formula!(late && second)];
            match is_strong {
                true => yield request_each(either).must_finish().strongly_fair(),
                false => yield request_each(either).must_finish().fair(),
            };
        }

        fn waits_a_second(condition: Formula) {
            yield request(go && condition).timeout(SECOND).must_finish();
        }
    );
    for on in narrow_and_wide() {
        let (off, always, never) = (formula!(!on), formula!(true), formula!(false));
        // The steps that repeat, unless it holds.
        let cycle = |scenario, when: &Formula| {
            let model = Model::new().with(scenario);
            let search = model.search();
            let offer = formula!(knock && !go && !late && when);
            let graph = search.may_offer(offer).explore().unwrap();
            assert!(graph.is_complete());
            graph.violations().find_map(|found| match found.cause() {
                Cause::Cycle { start, .. } => Some(found.events()[*start..].to_vec()),
                _ => None,
            })
        };
        for (enabled, disabled) in [(&on, &off), (&off, &on)] {
            let is_disabled = |event: &Event| event.holds(disabled);
            let one = |is_strong| served(enabled.clone(), never.clone(), is_strong);
            assert_eq!(cycle(one(false), enabled), None);
            assert!(cycle(one(false), &always).unwrap().iter().any(is_disabled));
            assert!(cycle(one(true), &always).unwrap().iter().all(is_disabled));

            let both = |is_strong| served(enabled.clone(), disabled.clone(), is_strong);
            assert_eq!(cycle(both(true), &always), None);
            assert!(cycle(both(false), &always).unwrap().iter().any(is_disabled));

            // Offers can hold the clock only while the request can be met.
            let timed = || waits_a_second(enabled.clone());
            assert_eq!(cycle(timed(), disabled), None);
            assert!(!cycle(timed(), &always).unwrap().iter().any(is_disabled));
        }
    }
}
