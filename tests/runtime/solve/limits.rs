//! Steps that run out of time, and runs that share z3. No test here reads a clock: its hard
//! questions would take years.

use std::time::Duration;

use sbp_runtime::prelude::*;
use sbp_runtime::{ErrorKind, Run};

use crate::common::*;
use crate::run::work::bytes_held;

const SHORT: Duration = Duration::from_millis(100);

scenario!(
    static a: Int;
    static b: Int;
    static c: Int;
    static smooth: Real;
    static roots: [Real; 9];
    #[input]
    static level: Int;

    /// Only z3 finds its events, and each step has many.
    pub fn many_answers() {
        loop {
            yield request(a * 3 + b * 5 > level && a - c < level && (b + c) % 7 == level % 7)
                .request(a + b + c == level && (a > b + level || c > a + 2 * level));
        }
    }

    fn logistic_may() {
        yield request(smooth == 0.5);
        yield may(smooth == 3.7 * smooth.previous() * (1 - smooth.previous()));
    }

    fn logistic_must() {
        yield request(smooth == 0.5);
        yield may(true).must(smooth == 3.7 * smooth.previous() * (1 - smooth.previous()));
    }
);

/// Its least solution has sixteen digits.
pub fn cubes() -> Formula {
    formula!(a * a * a + b * b * b + c * c * c == 33)
}

pub fn sharing_model(seed: u64) -> Model {
    let model = Model::new().with(many_answers()).shortcuts(false);
    model.seed(seed)
}

pub fn set_level(run: &mut Run, step: i64) {
    run.set(level, step * step % 101).unwrap();
}

pub fn event_at(run: &mut Run, step: i64) -> String {
    set_level(run, step);
    next_event(run).to_string()
}

#[test]
fn runs_that_take_turns_on_few_workers_do_as_they_do_alone() {
    let alone = |seed| {
        let mut run = sharing_model(seed).start();
        Vec::from_iter((0..6).map(|step| event_at(&mut run, step)))
    };
    let expected = &Vec::from_iter((0..8).map(alone));
    std::thread::scope(|scope| {
        for _ in 0..2 {
            scope.spawn(|| {
                let mut runs = Vec::from_iter((0..8).map(|seed| sharing_model(seed).start()));
                for step in 0..6 {
                    for (run, events) in runs.iter_mut().zip(expected) {
                        assert_eq!(event_at(run, step), events[step as usize]);
                    }
                }
            });
        }
    });
}

#[test]
fn a_step_that_times_out_leaves_no_mark() {
    let model = sharing_model(3).timeout(10 * SHORT);
    let (mut run, mut twin) = (model.start(), model.start());
    for step in 0..8 {
        if step == 3 {
            let hard = run.add(insist(cubes())).unwrap();
            assert_eq!(run.step().unwrap_err().kind(), ErrorKind::Timeout);
            run.remove(hard);
        }
        assert_eq!(event_at(&mut run, step), event_at(&mut twin, step));
    }
}

#[test]
fn a_real_that_feeds_on_itself_times_out_and_is_named() {
    for scenario in [logistic_may(), logistic_must()] {
        let mut run = Model::new().with(scenario).timeout(SHORT).start();
        let error = (0..60).find_map(|_| run.step().err()).unwrap();
        assert_eq!(error.kind(), ErrorKind::Timeout);
        assert_mentions(error, &["`smooth.previous()`", "#[decimals"]);
    }
}

#[test]
fn slow_a_search_over_such_a_real_is_incomplete() {
    for scenario in [logistic_may(), logistic_must()] {
        let verdict = Model::new().with(scenario).timeout(SHORT).verify();
        assert!(matches!(verdict, Ok(Verdict::Incomplete(_))), "{verdict:?}");
    }
}

#[test]
fn a_sum_of_many_roots_times_out_and_the_run_goes_on() {
    const PRIMES: [i64; 9] = [2, 3, 5, 7, 11, 13, 17, 19, 23];
    scenario!(
        fn pick() {
            for place in 0..9 {
                let root = roots[place];
                yield request(root > 0 && root * root == PRIMES[place])
                    .must(all((0..place).map(|it| roots[it] == roots[it].previous())));
            }
            yield request(smooth == sum(roots.map(|it| it.previous())));
        }
    );
    // A thread that is left behind would slow the other tests.
    if !is_child_process() {
        return drop(rerun_in_child_process());
    }
    let mut run = Model::new().timeout(10 * SHORT).start();
    let picker = run.add(pick()).unwrap();
    (0..9).for_each(|_| _ = next_event(&mut run));
    assert_eq!(run.step().unwrap_err().kind(), ErrorKind::Timeout);
    run.remove(picker);
    run.add(request_once(formula!(a == 1))).unwrap();
    assert_eq!(next_event(&mut run).get(a), 1);
}

#[test]
fn looking_ahead_keeps_to_the_timeout() {
    scenario!(
        fn fails_in_the_end() {
            let mut path = Vec::new();
            while path.len() < 60 {
                path.push((yield request(a == 1).request(a == 2)).get(a));
            }
            panic!("every path is doomed");
        }
    );
    let model = Model::new().with(fails_in_the_end()).look_ahead(70);
    let error = model.timeout(SHORT).start().step().unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Timeout);
}

#[test]
fn a_resting_run_is_small_whatever_it_has_solved() {
    scenario!(
        fn ever_new_questions() {
            for step in 0.. {
                yield request(all(
                    (0..200).map(|it| a + it * b >= step - it && a <= 9 * step + it)
                ));
            }
        }
    );
    both_ways(|model| {
        let mut run = model.with(ever_new_questions()).start();
        (0..20).for_each(|_| _ = next_event(&mut run));
        let bytes = bytes_held(run);
        assert!(bytes < 1 << 20, "{bytes} bytes");
    });
}
