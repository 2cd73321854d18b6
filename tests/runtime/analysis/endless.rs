//! Proofs over endlessly many `previous()` values, on models whose answers are known.

use std::cell::RefCell;
use std::time::Duration;

use sbp_runtime::prelude::*;
use sbp_runtime::{Cause, Counterexample, ErrorKind, Found, Incomplete};

use crate::common::*;
use crate::common::{assert_mentions, insist, offer, values_of, violation};

scenario!(
    static level: Real;
    #[input]
    #[range(1..=3)]
    static drain: Real;

    static gap: Real;
    #[range(0..=30)]
    static speed: Real;
    #[input]
    #[range(0..=30)]
    static leader: Real;

    static bucket: [Real; 5];
    #[range(0..=1)]
    static share: [Real; 5];

    static n: Int;
    static m: Int;
    static x: Real;
    #[posted]
    static reset: Bool;

    fn always(claim: Formula) {
        loop {
            let event = yield wait_for(true);
            assert!(event.holds(&claim));
        }
    }

    fn tank() {
        yield request(level == 50);
        loop {
            yield may(level == level.previous() + 5 - drain).wait_for(level >= 80);
            yield may(level == level.previous() - drain).wait_for(level <= 20);
        }
    }

    fn cruise(margin: i32) {
        yield request(gap == 100 && speed == 0);
        yield may(gap == gap.previous() + leader - speed)
            .must(speed <= speed.previous() + 3 && speed >= speed.previous() - 10)
            .must(gap.previous() >= margin + max(speed, max(2 * speed - 10, 3 * speed - 30)));
    }

    fn cinderella() {
        loop {
            for first in [0, 2, 4, 1, 3] {
                yield request(
                    sum(share) == 1
                        && all((0..5).map(|i| bucket[i] == bucket[i].previous() + share[i])),
                );
                yield request(emptied(first));
            }
        }
    }
);

fn emptied(first: usize) -> Formula {
    let after = |i: usize| match i == first || i == (first + 1) % 5 {
        true => formula!(bucket[i] == 0),
        false => formula!(bucket[i] == bucket[i].previous()),
    };
    formula!(all((0..5).map(after)))
}

fn tank_within(low: f64, high: f64) -> Model {
    Model::new().with_all([tank(), always(formula!(level > low && level < high))])
}

fn cruise_with(margin: i32) -> Model {
    Model::new().with_all([cruise(margin), always(formula!(gap >= 2))])
}

fn buckets_of(size: f64) -> Model {
    let fit = formula!(all(bucket.iter().map(|it| *it <= size)));
    Model::new().with_all([cinderella(), always(fit)])
}

fn counter() -> Model {
    Model::new().with(offer(formula!(n == n.previous() + 1)))
}

#[track_caller]
fn failed_assertion(model: &Model) -> Counterexample {
    let found = violation(model.verify());
    assert_eq!(found.replay(model).unwrap_err().kind(), ErrorKind::Panic);
    found
}

#[test]
fn the_tank_stays_within_its_bounds() {
    assert_eq!(tank_within(17.0, 84.0).verify(), Ok(Verdict::Holds));
}

#[test]
fn the_tank_passes_tighter_ones() {
    // It rises by 4 at most, so it takes 8 steps to come near 80, and one more.
    assert_eq!(
        failed_assertion(&tank_within(17.0, 83.9)).events().len(),
        10
    );
    // It takes 8 steps to 80, and falls by 3 at most: 21 steps to 17.1 or less.
    assert_eq!(
        failed_assertion(&tank_within(17.1, 84.0)).events().len(),
        30
    );
}

#[test]
fn the_cruise_control_keeps_its_distance() {
    assert_eq!(cruise_with(2).verify(), Ok(Verdict::Holds));
}

#[test]
fn the_cruise_control_needs_its_margin() {
    let found = failed_assertion(&cruise_with(1));
    assert!(found.events().last().unwrap().get(gap) < 2.0);
}

#[test]
fn cinderella_keeps_buckets_of_three() {
    assert_eq!(buckets_of(3.0).verify(), Ok(Verdict::Holds));
}

#[test]
fn slow_cinderella_cannot_keep_smaller_ones() {
    // Three rounds of pouring, with two of emptying between them.
    assert_eq!(failed_assertion(&buckets_of(2.9)).events().len(), 5);
}

#[test]
fn an_endless_counter_is_proved_after_few_states() {
    let states = RefCell::new(0);
    let model = counter().with(always(formula!(n > 0)));
    let search = model
        .search()
        .on_progress(|it| *states.borrow_mut() = it.states);
    assert_eq!(search.verify(), Ok(Verdict::Holds));
    assert!((1..1000).contains(&states.into_inner()));
}

#[test]
fn slow_a_counter_that_fails_late_is_found() {
    let found = failed_assertion(&counter().with(always(formula!(n < 1000))));
    assert_eq!(values_of(n, found.events()), Vec::from_iter(1..=1000));
}

#[test]
fn slow_a_late_fault_is_found_beside_real_state() {
    let model = counter().with_all([
        insist(formula!(x == x.previous() + drain)),
        always(formula!(n < 1000 && x >= n)),
    ]);
    assert_eq!(failed_assertion(&model).events().len(), 1000);
}

#[test]
fn slow_a_late_fault_is_found_in_real_state() {
    let sums = offer(formula!(x == x.previous() + drain));
    let model = Model::new().with_all([sums, always(formula!(x < 3000))]);
    assert_eq!(failed_assertion(&model).events().len(), 1000);
}

#[test]
fn a_deadlock_shows_its_inputs_and_previous_values() {
    let model = Model::new().with_all([
        offer(formula!(x == x.previous() + drain)),
        insist(formula!(x <= 10)),
    ]);
    let found = violation(model.verify());
    assert_eq!(found.events().len(), 3);
    assert_mentions(&found, &["deadlock", "x.previous()", "drain"]);
    assert!(matches!(
        found.replay(&model).unwrap().step(),
        Ok(Step::Deadlock(_))
    ));
    assert_eq!(
        model.search().allow_deadlocks().verify(),
        Ok(Verdict::Holds)
    );
}

#[test]
fn a_deadlock_that_a_post_always_ends_is_none() {
    let model = Model::new().with_all([
        offer(formula!(x == x.previous() + drain)),
        insist(formula!(x <= 10)),
    ]);
    let with_post = |post| model.search().may_post(post).verify();
    assert_eq!(with_post(formula!(reset && x == 0)), Ok(Verdict::Holds));
    assert_eq!(
        with_post(formula!(reset && x == x.previous() - 1)),
        Ok(Verdict::Holds)
    );
    let useless = violation(with_post(formula!(reset && x == x.previous())));
    assert!(matches!(useless.cause(), Cause::Deadlock(_)));
}

#[test]
fn find_gives_a_shortest_run_or_a_proof() {
    let model = Model::new().with(tank());
    let Ok(Found::Trace(trace)) = model.search().find(formula!(level == 61.5)) else {
        panic!("it rises by 2 to 4 a step");
    };
    assert_eq!(trace.events().len(), 4);
    assert_eq!(
        model.search().find(formula!(level >= 84)),
        Ok(Found::Unreachable)
    );
}

#[test]
fn objectives_hold_for_every_previous_value() {
    scenario!(
        fn climb() {
            yield may(x <= x.previous() + drain && x <= 50).maximize(x);
        }
    );
    let model = Model::new().with(climb());
    let rises = formula!(x >= x.previous() + 1 || x == 50);
    assert_eq!(
        model.clone().with(always(rises)).verify(),
        Ok(Verdict::Holds)
    );
    let found = failed_assertion(&model.with(always(formula!(x < 50))));
    assert_eq!(found.events().len(), 17);
}

#[test]
fn an_input_has_a_previous_value_where_nothing_mentions_it() {
    scenario!(
        fn late_reader() {
            yield request(n == 1);
            let event = yield request(x == drain.previous());
            assert!(event.holds(&formula!(x != 2.5)));
        }
    );
    let found = failed_assertion(&Model::new().with(late_reader()));
    assert_eq!(found.events()[0].get(drain), 2.5);
}

#[test]
fn a_free_variable_has_any_value_and_another_its_default() {
    scenario!(
        fn frees_x() {
            yield request(n == 1).may(n == 1 && x > 0);
            yield request(level == x.previous());
            yield request(gap == x.previous());
        }
    );
    let model = |claim| Model::new().with_all([frees_x(), always(claim)]);
    assert_eq!(model(formula!(gap == 0)).verify(), Ok(Verdict::Holds));
    failed_assertion(&model(formula!(level != -7.25)));
}

#[test]
fn values_with_data_are_remembered_whole() {
    scenario!(
        static held: Option<f64>;
    );
    let grows = formula!(match held.previous() {
        Some(old) => matches!(held, Some(new) if new == old + drain) || held == None,
        None => held == Some(1.0),
    });
    let model = |claim| Model::new().with_all([offer(grows.clone()), always(claim)]);
    let positive = formula!(!matches!(held, Some(it) if it < 1.0));
    assert_eq!(model(positive).verify(), Ok(Verdict::Holds));
    let found = failed_assertion(&model(formula!(held != Some(5.5))));
    assert_eq!(found.events().len(), 3);
}

#[test]
fn an_end_while_a_scenario_must_finish_is_found() {
    scenario!(
        fn twice_then(goal: Formula) {
            yield request(x == x.previous() + drain);
            yield request(x == x.previous() + drain).must(x >= 2);
            let event = yield request(x == x.previous());
            if !event.holds(&goal) {
                yield wait_for(false).must_finish();
            }
        }
    );
    let model = |goal| Model::new().with(twice_then(goal));
    assert_eq!(model(formula!(x <= 6)).verify(), Ok(Verdict::Holds));
    let found = violation(model(formula!(x < 6)).verify());
    assert!(matches!(found.cause(), Cause::Unfinished { .. }));
}

#[test]
fn slow_liveness_holds_where_no_run_can_loop_at_must_finish() {
    scenario!(
        fn answers() {
            loop {
                yield wait_for(n > 5);
                yield wait_for(true).must_finish();
            }
        }
    );
    assert_eq!(counter().with(answers()).verify(), Ok(Verdict::Holds));
    let sums = Model::new().with(offer(formula!(x == x.previous() + drain)));
    let gave_up = reason(sums.with(awaits(formula!(x < 0))).verify());
    assert_mentions(gave_up, &["`awaits`", "must_finish", "`x.previous()`"]);
}

#[test]
fn slow_a_loop_that_the_values_end_is_proved_to_end() {
    scenario!(
        fn adds(amount: Formula<Real>, is_fair: bool) {
            let adds = formula!(x == x.previous() + amount && n == 0);
            match is_fair {
                true => yield may(adds).fair(),
                false => yield may(adds),
            };
        }
    );
    let full = formula!(x >= 1000);
    let verdict = |amount, is_fair, other: Formula| {
        let model = Model::new().with_all([adds(amount, is_fair), awaits(full.clone())]);
        model.with(offer(other)).search().max_states(20).verify()
    };
    let (none, idles) = (formula!(false), formula!(x == x.previous() && n == 1));
    let steady = formula!(drain + 0);
    assert_eq!(
        verdict(steady.clone(), false, none.clone()),
        Ok(Verdict::Holds)
    );
    assert_eq!(
        verdict(steady.clone(), true, idles.clone()),
        Ok(Verdict::Holds)
    );
    // In each of these some run stays below for ever.
    let leaks = formula!(x == x.previous() - 1 && n == 1);
    for (amount, is_fair, other) in [
        (steady.clone(), false, idles),
        (steady, true, leaks),
        (formula!(drain - 1), true, none.clone()),
        (formula!(-drain), true, none),
    ] {
        assert_ne!(verdict(amount, is_fair, other).unwrap(), Verdict::Holds);
    }
}

#[test]
fn timeouts_leave_the_previous_values_as_they_are() {
    scenario!(
        fn sums_each_second() {
            loop {
                yield request(x == x.previous() + drain);
                yield timeout(Duration::from_secs(1));
            }
        }
    );
    let model = |claim| Model::new().with_all([sums_each_second(), always(claim)]);
    assert_eq!(model(formula!(x >= 1)).verify(), Ok(Verdict::Holds));
    let found = failed_assertion(&model(formula!(x < 8.5)));
    assert_eq!(
        found.events().last().unwrap().time(),
        Duration::from_secs(2)
    );
}

#[test]
fn a_fault_that_no_run_reaches_does_not_count() {
    scenario!(
        fn unbounded_if(condition: Formula) {
            yield wait_for(condition);
            yield maximize(level);
        }
    );
    let sums = Model::new().with(offer(formula!(x == x.previous() + drain)));
    let model = |condition| sums.clone().with(unbounded_if(condition));
    assert_eq!(model(formula!(x < 0)).verify(), Ok(Verdict::Holds));
    let error = model(formula!(x > 20)).verify().unwrap_err();
    assert_eq!(
        (error.kind(), error.events().len()),
        (ErrorKind::NoOptimum, 7)
    );
}

#[test]
fn slow_a_nonlinear_term_is_named() {
    let model = Model::new().with(offer(formula!(x == x.previous() * drain + 1)));
    assert_mentions(
        reason(model.verify()),
        &["`x.previous() * drain`", "`offer`", "not linear"],
    );
}

#[test]
fn slow_a_kept_real_is_named() {
    scenario!(
        fn keeps() {
            let event = yield request(level == drain);
            let start = event.get(level);
            yield must(x >= start);
        }
    );
    let model = Model::new().with_all([offer(formula!(x == x.previous() + drain)), keeps()]);
    assert_mentions(
        reason(model.verify()),
        &["`keeps`", "`level`", "previous()"],
    );
}

#[test]
fn slow_a_scenario_that_counts_for_ever_is_named() {
    scenario!(
        fn counts() {
            for count in 0_i64.. {
                yield request(x == x.previous() + drain && m == count);
            }
        }
    );
    let verdict = Model::new().with(counts()).verify();
    assert_mentions(
        reason(verdict),
        &["`counts`", "`for count in", "too many states"],
    );
}

#[test]
fn slow_limits_hold() {
    let faulty = tank_within(17.1, 84.0);
    assert_eq!(
        reason(faulty.search().max_depth(20).verify()),
        Incomplete::DepthLimit(20)
    );
    assert_eq!(
        reason(faulty.search().max_states(20).verify()),
        Incomplete::StateLimit(20)
    );
    let late = counter().with(always(formula!(n < 1000)));
    assert_eq!(
        reason(late.search().max_states(500).verify()),
        Incomplete::StateLimit(500)
    );
}

/// Its invariant, that `m` is the sum of 1 to `n`, is not linear.
fn triangular() -> Model {
    let sums =
        formula!(n == n.previous() + 1 && m == m.previous() + n && x == x.previous() + drain);
    Model::new().with_all([offer(sums), always(formula!(m != 500_000_000_501_i64))])
}

#[test]
fn time_can_run_out_at_any_point() {
    for model in [triangular(), tank_within(17.0, 84.0), cruise_with(2)] {
        for millis in [0, 1, 2, 4, 8, 15, 30, 60, 120] {
            let limit = Duration::from_millis(millis);
            let verdict = model.search().time_limit(limit).verify().unwrap();
            let is_late = verdict == Verdict::Incomplete(Incomplete::TimeLimit(limit));
            assert!(is_late || verdict == Verdict::Holds, "{verdict}");
        }
    }
}

#[test]
fn effort_runs_out() {
    let gave_up = reason(triangular().search().max_states(150).verify());
    assert_eq!(gave_up, Incomplete::StateLimit(150));
}

#[test]
fn slow_a_wide_input_is_not_listed() {
    scenario!(
        #[input]
        #[range(0..=1_000_000)]
        static deposit: Int;
    );
    let transitions = RefCell::new(0);
    let sums = offer(formula!(n == n.previous() + deposit));
    let model = Model::new().with_all([sums, always(formula!(n >= 0))]);
    let search = model
        .search()
        .on_progress(|it| *transitions.borrow_mut() = it.transitions);
    assert_eq!(search.verify(), Ok(Verdict::Holds));
    assert!(transitions.into_inner() < 1000);
}

#[test]
fn integers_divide_as_in_rust() {
    let steps = formula!(
        n == if n.previous() % 3 == -2 {
            n.previous() / 2 - 9
        } else {
            n.previous() - 2
        }
    );
    let model = |claim| {
        Model::new().with_all([
            offer(steps.clone()),
            insist(formula!(x == x.previous() + drain)),
            always(claim),
        ])
    };
    assert_eq!(model(formula!(n < 0)).verify(), Ok(Verdict::Holds));
    let next = |it: &i64| Some(if it % 3 == -2 { it / 2 - 9 } else { it - 2 });
    let expected = Vec::from_iter(std::iter::successors(Some(0), next).skip(1).take(4));
    let last = expected[3];
    assert_eq!(
        values_of(n, failed_assertion(&model(formula!(n != last))).events()),
        expected
    );
}
