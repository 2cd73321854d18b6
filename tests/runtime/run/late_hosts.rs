//! A host that is late gets what a punctual one would, and a busy model still gets its timeouts.

use std::time::Duration;

use sbp_runtime::prelude::*;

use crate::common::*;

const fn ms(count: u64) -> Duration {
    Duration::from_millis(count)
}

scenario!(
    static n: Int;
    #[posted]
    static knock: Bool;

    fn work(events: i64) {
        yield timeout(ms(15));
        for value in 1..=events {
            yield request(n == value);
        }
    }

    fn supervise(last: i64) {
        let seen = yield wait_for(n == last).timeout(ms(30));
        assert!(seen.is_some(), "too late");
    }

    fn beat(value: i64) {
        loop {
            yield timeout(ms(1000));
            yield request(n == value);
        }
    }

    fn spin(pause: Option<Duration>) {
        if let Some(pause) = pause {
            yield timeout(pause);
        }
        loop {
            yield request(n == 1);
        }
    }

    fn alarm(after: Duration) {
        yield timeout(after);
        yield request(n == 2).block(n == 1);
    }

    fn watchdog() {
        yield wait_for(n == 1);
        loop {
            let fed = yield wait_for(n == 1).timeout(ms(3));
            assert!(fed.is_some(), "every step feeds it");
        }
    }

    /// The door is open from 10 ms to 20 ms.
    fn door() {
        yield block(knock).timeout(ms(10));
        yield timeout(ms(10));
        yield block(knock);
    }
);

/// The value of `n` and the millisecond of each event, with the clock moved by `pause` after each.
fn drain(run: &mut Run, pause: Duration) -> Vec<(i64, u128)> {
    let next = || {
        let Step::Event(event) = run.step().unwrap() else {
            return None;
        };
        run.advance(pause);
        Some((event.get(n), event.time().as_millis()))
    };
    std::iter::from_fn(next).collect()
}

#[test]
fn a_proof_holds_for_a_host_that_misses_two_deadlines() {
    for (events, pause) in [(2, ms(0)), (50, ms(7)), (900, ms(0))] {
        let model = Model::new().with(work(events)).with(supervise(events));
        assert_eq!(model.verify(), Ok(Verdict::Holds));
        let mut run = model.start();
        run.advance(ms(60));
        let expected = Vec::from_iter((1..=events).map(|value| (value, 15)));
        assert_eq!(drain(&mut run, pause), expected);
    }
}

#[test]
fn a_burst_so_long_that_a_late_run_paces_it_is_not_proved() {
    let model = Model::new().with(work(1030)).with(supervise(1030));
    let mut run = model.start();
    run.advance(ms(60));
    assert!((0..1030).any(|_| run.step().is_err()));
    assert!(matches!(model.verify(), Ok(Verdict::Violated(_))));
}

#[test]
fn a_first_burst_that_ends_is_no_control_loop() {
    scenario!(
        fn straight() {
            yield request(n == 1);
            yield request(n == 2);
            yield request(n == 3);
        }

        fn counted() {
            for value in 1..=3 {
                yield request(n == value);
            }
        }

        fn periodic() {
            loop {
                yield from(counted());
                yield timeout(ms(1000));
            }
        }

        fn observer() {
            loop {
                yield wait_for(n > 0);
            }
        }
    );
    for worker in [straight(), counted(), periodic()] {
        let model = Model::new().with_all([worker, observer(), supervise(3)]);
        assert_eq!(model.verify(), Ok(Verdict::Holds));
        assert_eq!(drain(&mut model.start(), ms(60)), [(1, 0), (2, 0), (3, 0)]);
    }
}

#[test]
fn thousands_of_scenarios_can_share_a_missed_deadline() {
    let mut run = Model::new().with_all((0..1500).map(beat)).start();
    run.advance(ms(2500));
    let times = drain(&mut run, Duration::from_micros(1))
        .into_iter()
        .map(|it| it.1);
    assert!(times.eq([[1000; 1500], [2000; 1500]].concat()));
}

#[test]
fn a_timeout_counts_from_the_event_and_not_from_a_late_clock() {
    scenario!(
        fn relay() {
            yield wait_for(n == 1);
            yield timeout(ms(14));
            yield request(n == 2);
        }
    );
    let model = Model::new().with_all([work(1), relay(), supervise(2)]);
    assert_eq!(model.verify(), Ok(Verdict::Holds));
    let (mut run, mut seen) = (model.start(), Vec::new());
    while let Some(left) = run.next_timeout() {
        run.advance(left + ms(2));
        seen.extend(drain(&mut run, ms(0)));
    }
    assert_eq!(seen, [(1, 15), (2, 29)]);
}

#[tokio::test(start_paused = true)]
async fn periodic_scenarios_catch_up_while_the_clock_runs() {
    use tokio::time::{advance, timeout};
    let (mut run, mut beats) = (Model::new().with_all([0, 1].map(beat)).start(), [0, 0]);
    _ = timeout(ms(1), run.next_event()).await;
    advance(ms(10_100)).await;
    while let Ok(event) = timeout(ms(100), run.next_event()).await {
        beats[event.unwrap().unwrap().get(n) as usize] += 1;
        advance(ms(1)).await;
    }
    assert_eq!(beats, [10, 10]);
}

#[test]
fn a_post_keeps_its_place_among_the_missed_deadlines() {
    let model = Model::new().with(door());
    for (posted_at, taken_at) in [(5, Some(10)), (12, Some(12)), (20, None)] {
        let mut run = model.start();
        run.advance(ms(posted_at));
        run.post(knock);
        run.advance(ms(60));
        assert_eq!(run.queued().len(), 1);
        let restored = model.restore(&run.save().unwrap()).unwrap();
        for mut run in [run.snapshot().resume(), restored, run] {
            let expected = Vec::from_iter(taken_at.map(|time| (0, time)));
            assert_eq!(drain(&mut run, ms(0)), expected);
        }
    }
}

#[test]
fn an_offer_fires_no_timeout_ahead_of_an_earlier_request() {
    let mut run = Model::new().with(work(1)).with(supervise(1)).start();
    run.advance(ms(60));
    assert_eq!(run.offer(knock).unwrap().time(), ms(15));
    assert_eq!(drain(&mut run, ms(0)), [(1, 15)]);
    assert_eq!(run.offer(knock).unwrap().time(), ms(60));
}

/// How many steps come before the alarm, with the clock moved by `pause` before each.
fn steps_until_alarm(mut run: Run, pause: Duration) -> Option<usize> {
    (0..2000).position(|_| {
        run.advance(pause);
        matches!(run.step().unwrap(), Step::Event(event) if event.get(n) == 2)
    })
}

#[test]
fn a_model_that_is_never_idle_gets_its_timeouts() {
    let model = |pause| Model::new().with_all([spin(pause), alarm(ms(10))]);
    let control_loop = model(None).with(watchdog()).start();
    assert_eq!(steps_until_alarm(control_loop, ms(1)), Some(9));

    // The burst is held for 100 moves, and four more for each of the three scenarios.
    let busy_later = model(Some(ms(5))).with(watchdog()).start();
    assert_eq!(steps_until_alarm(busy_later, ms(1)), Some(122));

    let mut away = model(Some(ms(5))).start();
    away.advance(ms(60));
    assert_eq!(steps_until_alarm(away, ms(0)), Some(1008));
}

#[test]
fn a_model_with_no_timeouts_has_the_hosts_time() {
    let mut run = Model::new().with(spin(None)).start();
    for count in 1..4 {
        run.advance(ms(5));
        assert_eq!(next_event(&mut run).time(), ms(5 * count));
    }
}
