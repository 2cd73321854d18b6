//! A proof covers all that a run can do: each post, each way to read an event, and no more.

use std::time::Duration;

use sbp_runtime::prelude::*;
use sbp_runtime::{Cause, ErrorKind, Incomplete};

use crate::common::*;

scenario!(
    static a: Bool;
    static b: Bool;
    static c: Bool;
    #[range(0..=12)]
    static x: Int;
    #[range(0..=12)]
    static y: Int;
    static r: Real;
    #[input]
    static sensor: Bool;
    #[input]
    static level: Real;

    fn blocks_until(blocked: Formula, releases: Vec<Formula>) {
        for release in releases {
            yield block(blocked).wait_for(release);
        }
    }

    fn looks(look: fn(&Event) -> bool) {
        let event = yield request(a).must(!(a && b));
        assert!(look(&event));
    }
);

#[test]
fn a_soft_does_not_narrow_what_may_be_posted() {
    both_ways(|model| {
        let model = model.with_all([prefer(formula!(x == 0)), never(formula!(a && x == 5))]);
        let found = violation(model.search().may_post(formula!(a && x >= 0)).verify());
        assert_eq!(found.replay(&model).unwrap_err().kind(), ErrorKind::Panic);
        // No post that mentions only `a` can move `x`.
        assert_eq!(model.search().may_post(a).verify(), Ok(Verdict::Holds));
    });
}

#[test]
fn an_objective_shapes_only_what_a_post_leaves_open() {
    both_ways(|model| {
        let model = model.with_all([lower(formula!(r + x)), insist(formula!(r >= x))]);
        let verdict = |bad| {
            let model = model.clone().with(never(bad));
            model.search().may_post(formula!(x > 2)).verify()
        };
        assert_eq!(
            values_of(r, violation(verdict(formula!(x == 7))).events()),
            [7.0]
        );
        assert_eq!(verdict(formula!(r != x)), Ok(Verdict::Holds));
    });
}

#[test]
fn a_deadlock_stays_one_unless_outside_events_can_end_it() {
    let only_b = formula!(b && !a && !c);
    let only_c = formula!(c && !a && !b);
    both_ways(|model| {
        let releases = vec![only_b.clone(), only_c.clone()];
        let model = model.with_all([request_once(a.into()), blocks_until(a.into(), releases)]);
        let search = || model.search().may_post(&only_b);
        let found = violation(search().verify());
        assert!(matches!(found.cause(), Cause::Deadlock(_)) && found.events().is_empty());
        assert_eq!(search().explore().unwrap().deadlocks(), 2);
        assert_eq!(search().may_post(&only_c).verify(), Ok(Verdict::Holds));
        assert_eq!(search().may_offer(&only_c).verify(), Ok(Verdict::Holds));
        assert_eq!(search().allow_deadlocks().verify(), Ok(Verdict::Holds));
    });
}

#[test]
fn and_they_must_end_it_under_the_same_inputs() {
    let cases = [
        (formula!(sensor), formula!(sensor), true),
        (formula!(sensor), formula!(!sensor), false),
        (formula!(level > 5), formula!(level > 4), true),
        (formula!(level > 5), formula!(level > 6), false),
        (formula!(sensor), formula!(level > 6), false),
    ];
    for (blocked, released, holds) in cases {
        both_ways(|model| {
            let releases = vec![formula!(b), formula!(b && released)];
            let gate = blocks_until(formula!(a && blocked), releases);
            let model = model.with_all([offer(formula!(a && !b)), gate]);
            match model.search().may_post(formula!(b && !a)).verify().unwrap() {
                Verdict::Violated(found) if !holds => {
                    let step = found.replay(&model).unwrap().step();
                    assert!(matches!(step, Ok(Step::Deadlock(_))), "{step:?}");
                }
                verdict => assert!(holds && verdict == Verdict::Holds, "{released}: {verdict}"),
            }
        });
    }
}

#[test]
fn an_input_may_never_have_been_set() {
    let model = Model::new().with(looks(|event| event.try_get(sensor).is_some()));
    assert_eq!(model.run(1).unwrap_err().kind(), ErrorKind::Panic);
    let found = violation(model.verify());
    assert_eq!(found.replay(&model).unwrap_err().kind(), ErrorKind::Panic);
    assert_eq!(
        model.with_input(sensor, false).unwrap().verify(),
        Ok(Verdict::Holds)
    );
}

#[test]
fn but_once_set_it_stays_set() {
    scenario!(
        fn asks_twice() {
            let first = yield request(a);
            let was_set = first.try_get(sensor).is_some();
            let second = yield request(a);
            assert!(!was_set || second.try_get(sensor).is_some());
        }
    );
    assert_eq!(Model::new().with(asks_twice()).verify(), Ok(Verdict::Holds));
}

#[test]
fn a_proof_rests_on_no_one_listing_of_an_event() {
    let counts: [fn(&Event) -> bool; 2] =
        [|it| it.values().len() == 1, |it| it.values().len() == 2];
    for count in counts {
        assert_ne!(Model::new().with(looks(count)).verify(), Ok(Verdict::Holds));
    }
    let prints = looks(|event| !event.to_string().is_empty());
    assert_eq!(Model::new().with(prints).verify(), Ok(Verdict::Holds));
}

#[test]
fn nor_on_the_time_of_one() {
    let model = Model::new().with(looks(|event| event.time().is_zero()));
    let Ok(Verdict::Incomplete(reason)) = model.verify() else {
        panic!("a host may have moved the clock");
    };
    assert_mentions(reason, &["looks", "event.time()"]);
}

#[test]
fn a_timeout_of_the_solver_costs_one_state() {
    scenario!(
        static big: [Int; 3];

        fn hard_or_failing(hard: i64) {
            let choice = yield request(x == 1).request(x == 2);
            if choice.get(x) == hard {
                let cubes = big.map(|it| formula!(it * it * it));
                yield request(sum(cubes) == 33);
            }
            yield request(a);
            yield request(b);
            panic!("deeper than the hard state");
        }
    );
    for hard in [1, 2] {
        let model = Model::new()
            .with(hard_or_failing(hard))
            .timeout(Duration::from_millis(300));
        let graph = model.explore().unwrap();
        assert!(matches!(
            graph.why_incomplete(),
            Some(Incomplete::Solver(_))
        ));
        assert_eq!(violation(model.verify()).events().len(), 3);
    }
}

#[test]
fn an_offer_can_come_ahead_of_a_request() {
    let model = Model::new().with_all([offer(formula!(a && !b)), never(b.into())]);
    assert_eq!(model.search().may_post(b).verify(), Ok(Verdict::Holds));
    let found = violation(model.search().may_offer(b).verify());
    assert_eq!(found.replay(&model).unwrap_err().kind(), ErrorKind::Panic);
}

#[test]
fn a_previous_value_is_part_of_the_state() {
    both_ways(|model| {
        let counts = formula!(x == (x.previous() + 1) % 10 && y == x.previous());
        let model = model.with(offer(counts));
        let graph = model.explore().unwrap();
        assert_eq!((graph.states(), graph.verdict()), (10, Verdict::Holds));
        let model = model.with(never(formula!(x < x.previous())));
        let found = violation(model.verify());
        assert_eq!(values_of(y, found.events()), Vec::from_iter(0..10));
        assert_eq!(found.replay(&model).unwrap_err().kind(), ErrorKind::Panic);
    });
}

#[test]
fn even_if_only_a_body_asks_for_it() {
    scenario!(
        fn never_two_fives() {
            loop {
                let event = yield request(x >= 4 && x <= 5);
                assert!(event.holds(&formula!(x == 4 || x.previous() != 5)));
            }
        }
    );
    let found = violation(Model::new().with(never_two_fives()).verify());
    assert_eq!(values_of(x, found.events()), [5, 5]);
}

#[test]
fn a_goal_counts_even_if_its_variable_is_best_at_its_default() {
    both_ways(|model| {
        let softs = [prefer(formula!(y == 1)), prefer(formula!(x < 1))];
        let request = request_once(formula!(distinct([formula!(y), formula!(1), formula!(2)])));
        let model = model
            .with(request)
            .with_all(softs)
            .with(never(formula!(x > 0)));
        assert_eq!(model.verify(), Ok(Verdict::Holds));
    });
}

#[test]
fn such_a_deadlock_has_values_for_the_inputs_that_do_not_matter_to_it() {
    let model = Model::new().with_all([
        offer(formula!(a && sensor)),
        wait_once(formula!(c && level > 1)),
    ]);
    let found = violation(model.search().may_post(formula!(b && !a)).verify());
    let step = found.replay(&model).unwrap().step();
    assert!(matches!(step, Ok(Step::Deadlock(_))), "{step:?}");
}
