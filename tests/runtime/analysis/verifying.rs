//! The verifier over unbounded numbers, inputs and outside events, and what it reports.

use sbp_runtime::prelude::*;
use sbp_runtime::{Cause, ErrorKind};

use crate::common::*;

scenario!(
    static n: Int;
    static x: Real;
    static knock: Bool;
    static answer: Bool;
    #[input]
    #[range(0..=1000)]
    static sensor: Real;
    #[input]
    static count: Int;

    fn answer_every_knock() {
        loop {
            yield wait_for(knock);
            yield request(answer && !knock).must_finish();
        }
    }
);

#[test]
fn one_value_among_endlessly_many_is_found() {
    let needles = [
        formula!(n == 1u64 << 60),
        formula!(x * 7 == 1e-300),
        formula!(x * x == 2),
    ];
    for needle in needles {
        let model = Model::new().with(offer(formula!(n > 0 && x > 0)));
        let found = violation(model.clone().with(never(needle.clone())).verify());
        assert!(
            matches!(found.events(), [event] if event.holds(&needle)),
            "{found}"
        );
        let mended = model.with_all([never(needle.clone()), insist(formula!(!needle))]);
        assert_eq!(mended.verify(), Ok(Verdict::Holds));
    }
}

#[test]
fn events_are_grouped_by_whom_they_wake() {
    let watchers = [1, 2, 3].map(|limit| wait_once(formula!(x > limit)));
    let graph = Model::new()
        .with(request_once(formula!(x > 0)))
        .with_all(watchers)
        .explore();
    let graph = graph.unwrap();
    assert_eq!(
        (graph.states(), graph.transitions(), graph.is_complete()),
        (5, 4, true)
    );
}

#[test]
fn and_by_what_is_read_of_them() {
    scenario!(
        fn sort_out() {
            let event = yield request(n > 0 && x > 0);
            let class = match event.holds(&formula!(x > 5)) {
                true => event.exact(formula!(n % 3)).to_i64(),
                false => None,
            };
            yield request(n == class.unwrap_or(-1));
        }
    );
    let graph = Model::new().with(sort_out()).explore().unwrap();
    assert_eq!((graph.states(), graph.is_complete()), (1 + 4 + 1, true));
}

#[test]
fn an_event_kept_across_a_yield_is_covered_in_full() {
    scenario!(
        #[input]
        static door: Bool;

        fn compare_later() {
            let first = yield request(n >= 0 && n <= 3);
            let second = yield request(knock);
            assert!(first.get(n) != 2 || !first.get(door) || second.get(door));
        }
    );
    both_ways(|model| {
        let model = model.with(compare_later());
        let found = violation(model.verify());
        assert_eq!(values_of(door, found.events()), [true, false]);
        assert_eq!(found.replay(&model).unwrap_err().kind(), ErrorKind::Panic);
    });
}

#[test]
fn a_wait_alone_makes_nothing_happen() {
    let model = Model::new().with_all([offer(knock.into()), never(formula!(n != 0 || answer))]);
    assert_eq!(model.verify(), Ok(Verdict::Holds));
}

#[test]
fn only_the_best_events_are_covered() {
    scenario!(
        fn track() {
            yield may(x >= sensor).minimize(x);
        }
    );
    let with = |forbidden| Model::new().with_all([track(), never(forbidden)]).verify();
    assert_eq!(with(formula!(x != sensor)), Ok(Verdict::Holds));
    assert_eq!(
        violation(with(formula!(x == 999.5))).events()[0].get(sensor),
        999.5
    );
}

#[test]
fn the_one_reading_with_no_legal_move_is_found_and_replayed() {
    let moves = [
        formula!(sensor < 12.5 && x == -1),
        formula!(sensor > 12.5 && x == sensor),
    ];
    let model = Model::new().with_all(moves.map(offer));
    let found = violation(model.verify());
    assert_mentions(&found, &["deadlock", "the input sensor is 12.5"]);
    let mut run = found.replay(&model).unwrap();
    assert!(matches!(run.step(), Ok(Step::Deadlock(_))));
    assert_eq!(
        model.with(offer(formula!(sensor == 12.5))).verify(),
        Ok(Verdict::Holds)
    );
}

#[test]
fn inputs_range_over_their_declared_values_and_no_others() {
    let verdict = |request| Model::new().with(offer(request)).verify();
    assert_eq!(
        verdict(formula!(x == sensor && x <= 1000)),
        Ok(Verdict::Holds)
    );
    assert_mentions(
        violation(verdict(formula!(x == sensor && x < 1000))),
        &["sensor is 1000"],
    );
    assert_eq!(
        verdict(formula!(2 * n == count || 2 * n + 1 == count)),
        Ok(Verdict::Holds)
    );
    assert_mentions(
        violation(verdict(formula!(2 * n == count))),
        &["the input count"],
    );
}

#[test]
fn outside_events_are_covered_when_they_are_stated() {
    let model = Model::new().with_all([answer_every_knock(), never(answer.into())]);
    assert_eq!(model.verify(), Ok(Verdict::Holds));
    let found = violation(model.search().may_post(formula!(knock && !answer)).verify());
    let posted: Vec<bool> = found.events().iter().map(Event::is_posted).collect();
    assert_eq!(posted, [true, false]);
    assert_mentions(&found, &["(posted)"]);
    assert_eq!(found.replay(&model).unwrap_err().events(), found.events());
}

#[test]
fn a_scenario_that_must_finish_may_not_be_left_at_the_end() {
    scenario!(
        fn expect_an_answer() {
            yield wait_for(answer).must_finish();
        }
    );
    let model = Model::new().with_all([expect_an_answer(), request_once(knock.into())]);
    let found = violation(model.verify());
    let Cause::Unfinished {
        scenario, location, ..
    } = found.cause()
    else {
        panic!("{found}");
    };
    let line = line_of(
        include_str!("verifying.rs"),
        "yield wait_for(answer).must_finish",
    );
    assert_eq!(
        (*scenario, location.line(), found.events().len()),
        ("expect_an_answer", line, 1)
    );
    assert_eq!(
        model.with(request_once(answer.into())).verify(),
        Ok(Verdict::Holds)
    );
}

#[test]
fn nor_be_passed_over_for_ever() {
    let knocking = offer(formula!(knock && !answer));
    let model = Model::new().with_all([answer_every_knock(), knocking]);
    let found = violation(model.verify());
    let Cause::Cycle {
        scenario, start, ..
    } = found.cause()
    else {
        panic!("{found}");
    };
    assert_eq!((*scenario, *start), ("answer_every_knock", 1));
    assert_eq!(values_of(knock, found.events()), [true, true]);

    let polite = Model::new().with(answer_every_knock());
    assert_eq!(polite.search().may_post(knock).verify(), Ok(Verdict::Holds));
}

#[test]
fn scenarios_that_take_turns_at_having_to_finish_break_nothing() {
    scenario!(
        fn take_turns(mut obliged: bool) {
            loop {
                match obliged {
                    true => yield request(knock).must_finish(),
                    false => yield wait_for(knock),
                };
                obliged = !obliged;
            }
        }
    );
    let model = Model::new().with_all([take_turns(true), take_turns(false)]);
    assert_eq!(model.verify(), Ok(Verdict::Holds));
}

#[test]
fn a_counterexample_prints_like_a_trace_with_its_cause() {
    let steps = request_each(vec![formula!(n == 4), formula!(n == 13)]);
    let model = Model::new().with_all([steps, never(formula!(n == 13))]);
    let found = violation(model.verify());
    let line = line_of(SHARED_SOURCE, "panic!(\"it happened\")");
    let cause = format!("failed assertion in `never` at {SHARED_FILE}:{line}: it happened");
    assert_eq!(
        found.to_string(),
        format!("step  n\n   1  4\n   2  13\n{cause}")
    );

    let mended = model.with(insist(formula!(n != 13)));
    let refusal = found.replay(&mended).unwrap_err();
    assert_eq!(
        (refusal.kind(), refusal.events().len()),
        (ErrorKind::NotAllowed, 1)
    );
}

#[test]
fn callers_are_part_of_a_state() {
    scenario!(
        fn twice_then_fail() {
            yield from(request_once(knock.into()));
            yield from(request_once(knock.into()));
            panic!("the second call is no repeat of the first");
        }
    );
    assert_eq!(
        violation(Model::new().with(twice_then_fail()).verify())
            .events()
            .len(),
        2
    );
}

#[test]
fn a_deadlock_is_nearer_than_a_failure_out_of_a_state_as_deep() {
    scenario!(
        fn two_ways(to_deadlock: i64) {
            let choice = yield request(n == 1).request(n == 2);
            yield request(knock).block(choice.get(n) == to_deadlock);
            panic!("one event later");
        }
    );
    for to_deadlock in [1, 2] {
        let found = violation(Model::new().with(two_ways(to_deadlock)).verify());
        assert_eq!(values_of(n, found.events()), [to_deadlock]);
    }
}

#[test]
fn the_same_objectives_in_another_order_are_another_state() {
    scenario!(
        fn pull(direction: i64) {
            yield maximize(direction * n);
        }

        fn either_first(forbidden: i64) {
            let toss = yield request(knock).request(!knock);
            let first = if toss.get(knock) { 1 } else { -1 };
            spawn(pull(first));
            spawn(pull(-first));
            let event = yield request(abs(n) <= 5);
            assert_ne!(event.get(n), forbidden);
        }
    );
    for forbidden in [5, -5] {
        let found = violation(Model::new().with(either_first(forbidden)).verify());
        assert_eq!(values_of(n, found.events()), [0, forbidden]);
    }
}
