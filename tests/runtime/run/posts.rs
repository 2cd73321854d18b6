//! Events from outside, from the host and from other threads.

use std::thread;
use std::time::Duration;

use sbp_runtime::ErrorKind;
use sbp_runtime::prelude::*;

use crate::common::*;

scenario!(
    static order: Int;
    static served: Int;

    fn serve() {
        loop {
            let wanted = yield wait_for(order > 0);
            yield request(served == wanted.get(order));
        }
    }

    fn refuse_until(refused: i64, awaited: i64) {
        yield block(order == refused).wait_for(order == awaited);
    }
);

fn until_halted(run: &mut Run) -> Vec<Event> {
    let next = || match run.step().unwrap() {
        Step::Event(event) => Some(event),
        Step::Idle | Step::Deadlock(_) => None,
    };
    std::iter::from_fn(next).collect()
}

#[test]
fn the_model_finishes_with_one_post_before_it_sees_the_next() {
    both_ways(|model| {
        let mut run = model.with(serve()).start();
        assert_eq!(run.step(), Ok(Step::Idle));
        run.post(formula!(order == 4));
        run.post(formula!(order > 6 && order < 8));
        let events = until_halted(&mut run);
        assert_eq!(values_of(order, &events), [4, 0, 7, 0]);
        assert_eq!(values_of(served, &events), [0, 4, 0, 7]);
        let posted: Vec<bool> = events.iter().map(Event::is_posted).collect();
        assert_eq!(posted, [true, false, true, false]);
    });
}

#[test]
fn a_refused_post_keeps_its_place_in_the_queue() {
    let mut run = Model::new().with(refuse_until(1, 3)).start();
    (1..=4).for_each(|number| run.post(formula!(order == number)));
    assert_eq!(values_of(order, &until_halted(&mut run)), [2, 3, 1, 4]);
}

#[test]
fn a_post_ends_a_deadlock() {
    let mut run = Model::new()
        .with_all([refuse_until(1, 2), request_once(formula!(order == 1))])
        .start();
    assert!(matches!(run.step(), Ok(Step::Deadlock(_))));
    run.post(formula!(order == 2));
    assert_eq!(values_of(order, &until_halted(&mut run)), [2, 1]);
}

#[test]
fn a_post_with_nan_is_reported_once_and_dropped() {
    let mut run = Model::new().start();
    run.post(formula!(order < f64::NAN));
    run.post(formula!(order == 5));
    assert_eq!(run.step().unwrap_err().kind(), ErrorKind::InvalidValue);
    assert_eq!(values_of(order, &until_halted(&mut run)), [5]);
}

#[test]
fn posts_from_many_threads_all_arrive_in_each_threads_order() {
    let mut run = Model::new().with(serve()).start();
    let batches = [1..=200, 1001..=1200, 2001..=2200, 3001..=3200];
    for batch in batches.clone() {
        let poster = run.poster();
        thread::spawn(move || {
            batch.for_each(|number| assert!(poster.post(formula!(order == number))))
        });
    }
    let mut seen = Vec::new();
    while run.wait_for_post() {
        seen.extend(values_of(served, &until_halted(&mut run)));
    }
    for batch in batches {
        let own = seen.iter().copied().filter(|number| batch.contains(number));
        assert!(own.eq(batch.clone()), "{batch:?} in {seen:?}");
    }
}

#[test]
fn waiting_ends_with_a_post_a_timeout_or_the_last_poster() {
    let mut run = Model::new().with(refuse_until(1, 2)).start();
    assert!(!run.wait_for_post());
    let poster = run.poster();
    poster.post(formula!(order == 1));
    assert!(run.wait_for_post());
    assert_eq!(run.step(), Ok(Step::Idle));
    // Waking for the refused post again would make the host spin.
    assert!(!run.wait_for_post_timeout(Duration::from_millis(5)));

    let last = poster.clone();
    drop(poster);
    thread::spawn(move || {
        thread::sleep(Duration::from_millis(20));
        last.post(formula!(order == 2));
        thread::sleep(Duration::from_millis(20));
    });
    assert!(run.wait_for_post());
    assert_eq!(values_of(order, &until_halted(&mut run)), [2, 1]);
    assert!(!run.wait_for_post());
}

#[test]
fn a_poster_learns_that_its_run_is_gone() {
    let run = Model::new().start();
    let poster = run.poster();
    assert!(poster.post(true));
    drop(run);
    assert!(!poster.post(true));
}

#[test]
fn a_post_that_fails_is_named_and_lets_the_next_one_through() {
    scenario!(
        #[input]
        static wanted: Int;

        fn serve_most() {
            yield must(order == 9 || served <= 1).maximize(served);
        }
    );
    let [a, b, c] = ["a", "b", "c"].map(Var::<Int>::new);
    let failures = [
        (
            formula!(a * a * a + b * b * b + c * c * c == 33),
            ErrorKind::Timeout,
            0,
        ),
        (formula!(order == 9), ErrorKind::NoOptimum, 0),
        (formula!(order < f64::NAN), ErrorKind::InvalidValue, 0),
        (formula!(order == wanted), ErrorKind::UnsetInput, 1),
    ];
    for (post, kind, kept) in failures {
        let limit = Duration::from_millis(if kind == ErrorKind::Timeout {
            300
        } else {
            30_000
        });
        let mut run = Model::new().with(serve_most()).timeout(limit).start();
        run.post(post.clone());
        run.post(formula!(order == 2));
        let error = run.step().unwrap_err();
        assert_eq!((error.kind(), error.post()), (kind, Some(&post)));
        assert_mentions(error, &[&post.to_string()]);
        assert_eq!(values_of(order, &until_halted(&mut run)), [2]);
        run.set(wanted, 7).unwrap();
        assert_eq!(values_of(order, &until_halted(&mut run)), vec![7; kept]);
    }
}

#[test]
fn slow_posts_that_wait_together_are_taken_as_if_each_were_tried_at_every_step() {
    scenario!(
        #[input]
        static limit: Int;
    );
    type Rule = (Formula, fn(i64, i64) -> bool);
    let rules: [Rule; 4] = [
        (formula!(order % 2 == 0), |it, _| it % 2 == 0),
        (formula!(order <= limit), |it, most| it <= most),
        (formula!(order != 3), |it, _| it != 3),
        (formula!(order + served <= 4 && served >= 0), |it, _| {
            it <= 4
        }),
    ];
    for seed in 0..20 {
        let (mut rng, model) = (fastrand::Rng::with_seed(seed), Model::new());
        let (mut run, mut ids) = (model.start(), [None; 4]);
        // A post is a number, which may count from the input.
        let (mut queue, mut most) = (Vec::<(i64, i64)>::new(), 0);
        run.set(limit, most).unwrap();
        for _ in 0..150 {
            let (rule, number, factor) = (rng.usize(..4), rng.i64(1..9), rng.i64(0..3) / 2);
            match rng.u8(..10) {
                0..4 => {
                    queue.push((number, factor));
                    run.post(match factor {
                        0 => formula!(order == number),
                        _ => formula!(order == number + limit),
                    });
                }
                4..8 => match ids[rule].take() {
                    Some(id) => assert!(run.remove(id)),
                    None => ids[rule] = Some(run.add(insist(rules[rule].0.clone())).unwrap()),
                },
                8 => {
                    most = number % 4;
                    run.set(limit, most).unwrap();
                }
                _ => run = model.restore(&run.save().unwrap()).unwrap(),
            }
            let value = |(number, factor): (i64, i64)| number + factor * most;
            let standing = || (0..4).filter(|it| ids[*it].is_some());
            let allowed = |post: &(i64, i64)| standing().all(|it| rules[it].1(value(*post), most));
            let expected = queue
                .iter()
                .position(allowed)
                .map(|it| value(queue.remove(it)));
            let taken = match run.step().unwrap() {
                Step::Event(event) => Some(event.get(order)),
                _ => None,
            };
            assert_eq!(taken, expected, "seed {seed}");
        }
    }
}
