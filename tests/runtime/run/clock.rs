//! The `timeout` label, and a run's clock.

use std::time::Duration;

use sbp_runtime::ErrorKind;
use sbp_runtime::prelude::*;

use crate::common::*;
use crate::oracle::seeds;

const fn ms(count: u64) -> Duration {
    Duration::from_millis(count)
}

const YEAR: Duration = Duration::from_secs(365 * 24 * 3600);

#[derive(Clone, Copy, Debug, PartialEq, serde::Deserialize, serde::Serialize)]
enum Action {
    Sleep(u64),
    Request(i64),
    /// Skips the next action if it times out.
    Await(i64, u64),
}

scenario!(
    static n: Int;

    fn periodic(period: Duration, value: i64) {
        loop {
            yield timeout(period);
            yield request(n == value);
        }
    }

    fn sleep_for_ever(period: Duration) {
        loop {
            yield timeout(period);
        }
    }

    fn block_for(length: Duration, value: i64) {
        yield block(n == value).timeout(length);
    }

    fn act(script: Vec<Action>) {
        let mut place = 0;
        loop {
            match script[place % script.len()] {
                Action::Sleep(length) => {
                    yield timeout(ms(length));
                }
                Action::Request(value) => {
                    yield request(n == value);
                }
                Action::Await(value, length) => {
                    let event = yield wait_for(n == value).timeout(ms(length));
                    place += usize::from(event.is_none());
                }
            }
            place += 1;
        }
    }
);

fn events_now(run: &mut Run) -> Vec<i64> {
    let next = || match run.step().unwrap() {
        Step::Event(event) => Some(event.get(n)),
        _ => None,
    };
    std::iter::from_fn(next).collect()
}

#[test]
fn late_loops_catch_up_in_order_and_do_not_drift() {
    let model = Model::new().with_all([periodic(ms(30), 1), periodic(ms(50), 2)]);
    let mut run = model.start();
    assert_eq!(
        (run.step(), run.next_timeout()),
        (Ok(Step::Idle), Some(ms(30)))
    );
    run.advance(ms(125));
    assert_eq!(run.next_timeout(), Some(ms(0)));
    assert_eq!(events_now(&mut run), [1, 2, 1, 1, 2, 1]);
    assert_eq!((run.now(), run.next_timeout()), (ms(125), Some(ms(25))));
}

#[test]
fn a_model_by_itself_moves_the_clock_when_no_request_can_be_met() {
    let model = Model::new().with_all([periodic(ms(30), 1), block_for(ms(40), 1)]);
    for (rule, model) in under_each_rule(&model) {
        let trace = model.run(3).unwrap();
        let times = trace.events().iter().map(Event::time);
        assert_eq!(Vec::from_iter(times), [40, 70, 100].map(ms), "{rule}");
        let mut run = model.start();
        (trace.events().iter()).for_each(|event| run.replay(event).unwrap());
        assert_eq!((run.now(), run.next_timeout()), (ms(100), Some(ms(30))));
    }
    let is_late = |trace: &Trace| trace.events()[1].time() == ms(70);
    assert_eq!(model.sample(4, 2, is_late).unwrap().held(), 4);
}

#[test]
fn an_offer_comes_after_the_timeouts_that_are_due() {
    let mut run = Model::new()
        .with_all([block_for(ms(1), 1), block_for(ms(2), 1)])
        .start();
    assert!(run.offer(formula!(n == 1)).is_err());
    run.advance(ms(2));
    assert_eq!(run.offer(formula!(n == 1)).unwrap().time(), ms(2));
}

#[test]
fn endless_timeouts_give_an_error_and_lose_nothing() {
    let model = Model::new().wake_limit(1000);
    for period in [Duration::ZERO, ms(1)] {
        let error = model
            .clone()
            .with(sleep_for_ever(period))
            .run(1)
            .unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Stalled);
        assert_mentions(error, &["sleep_for_ever", "wake_limit"]);
    }
    let mut run = model
        .with_all([sleep_for_ever(ms(1)), periodic(ms(2500), 7)])
        .start();
    run.advance(YEAR);
    let steps = [(); 3].map(|()| run.step().is_ok());
    assert_eq!(steps, [false, false, true]);
}

#[test]
fn the_longest_durations_do_not_overflow() {
    let model = Model::new().with(periodic(Duration::MAX, 1));
    assert_eq!(values_of(n, model.run(3).unwrap().events()), [1, 1, 1]);
    let mut run = model.start();
    for _ in 0..3 {
        assert_eq!(run.next_timeout(), Some(Duration::MAX));
        run.advance(Duration::MAX);
        assert_eq!((events_now(&mut run), run.now()), (vec![1], Duration::MAX));
    }
}

#[test]
fn a_removed_scenario_takes_its_timeout_with_it() {
    let mut run = Model::new().start();
    run.advance(ms(5));
    let id = run.add(periodic(ms(10), 1)).unwrap();
    assert_eq!(run.next_timeout(), Some(ms(10)));
    assert!(run.remove(id));
    assert_eq!(run.next_timeout(), None);
}

/// A scenario of [`act`], as the manual describes it.
#[derive(Debug)]
struct Actor {
    script: Vec<Action>,
    place: usize,
    deadline: Option<u64>,
}

impl Actor {
    fn action(&self) -> Action {
        self.script[self.place % self.script.len()]
    }

    fn go(&mut self, places: usize, from: u64) {
        self.place += places;
        self.deadline = match self.action() {
            Action::Sleep(length) | Action::Await(_, length) => Some(from + length),
            Action::Request(_) => None,
        };
    }

    fn take(&mut self, value: i64, instant: u64) {
        if matches!(self.action(), Action::Request(it) | Action::Await(it, _) if it == value) {
            self.go(1, instant);
        }
    }

    fn is_requesting(&self) -> bool {
        matches!(self.action(), Action::Request(_))
    }
}

/// Fires the timeouts that are due at `instant`, and says whether any were.
fn fire_round(actors: &mut [Actor], instant: u64) -> bool {
    let due = actors.iter_mut().filter(|it| it.deadline == Some(instant));
    let fire = |actor: &mut Actor| {
        let skipped = usize::from(matches!(actor.action(), Action::Await(..)));
        actor.go(1 + skipped, instant);
    };
    due.map(fire).count() > 0
}

#[test]
fn slow_random_scripts_keep_time_as_a_plain_simulation_does() {
    let mut events = 0;
    for seed in seeds(300) {
        let mut rng = fastrand::Rng::with_seed(seed);
        let mut actor = |_| {
            let mut script = vec![Action::Sleep(rng.u64(1..9)), Action::Sleep(1)];
            script.extend((0..3).map(|_| match rng.u8(..4) {
                0 => Action::Sleep(rng.u64(..5)),
                1 => Action::Await(rng.i64(1..4), rng.u64(..9)),
                _ => Action::Request(rng.i64(1..4)),
            }));
            let mut actor = Actor {
                script,
                place: 0,
                deadline: None,
            };
            actor.go(0, 0);
            actor
        };
        let mut actors: Vec<Actor> = (0..1 + seed % 4).map(&mut actor).collect();
        let model = Model::new().with_all(actors.iter().map(|it| act(it.script.clone())));
        let (mut run, mut now, mut instant) = (model.clone().seed(seed).start(), 0, 0);
        for _ in 0..40 {
            let passed = rng.u64(..20).saturating_sub(8);
            run.advance(ms(passed));
            now += passed;
            if rng.u8(..8) == 0 {
                run = run.snapshot().resume();
            }
            // The simulation is a punctual host: it looks at every millisecond.
            let is_offer = rng.u8(..8) == 0;
            loop {
                let is_busy = |actors: &[Actor]| actors.iter().any(Actor::is_requesting);
                while fire_round(&mut actors, instant) && (is_offer || !is_busy(&actors)) {}
                if is_busy(&actors) || instant == now {
                    break;
                }
                instant += 1;
            }
            let event = match is_offer {
                true => Some(run.offer(formula!(n == rng.i64(1..4))).unwrap()),
                false if let Step::Event(event) = run.step().unwrap() => Some(event),
                false => None,
            };
            if let Some(event) = event {
                let value = event.get(n);
                let is_wanted = |it: &Actor| it.action() == Action::Request(value);
                assert!(is_offer || actors.iter().any(is_wanted), "seed {seed}");
                assert_eq!(event.time(), ms(instant), "seed {seed}");
                (actors.iter_mut()).for_each(|actor| actor.take(value, instant));
                events += 1;
            } else {
                assert!(!actors.iter().any(Actor::is_requesting), "seed {seed}");
            }
            let first = actors.iter().filter_map(|actor| actor.deadline).min();
            let expected = first.map(|first| ms(first.saturating_sub(now)));
            assert_eq!(run.next_timeout(), expected, "seed {seed}: {actors:?}");
        }

        if let Ok(trace) = model.clone().seed(seed).wake_limit(200).run(20) {
            let mut run = model.start();
            for event in trace.events() {
                assert_eq!(run.replay(event), Ok(()), "seed {seed}");
            }
        }
    }
    assert!(events > 3000, "{events}");
}

#[test]
fn an_event_replays_after_a_step_that_only_fired_timeouts() {
    let script = [0, 0, 0].map(Action::Sleep).into_iter();
    let script = script.chain([Action::Await(1, 5), Action::Request(2), Action::Sleep(9)]);
    let model = Model::new().with(act(script.collect()));
    let (mut run, mut copy) = (model.start(), model.start());
    assert!(matches!(run.step(), Ok(Step::Idle)));
    run.post(formula!(n == 1));
    for expected in [1, 2] {
        let event = next_event(&mut run);
        assert_eq!((event.get(n), copy.replay(&event)), (expected, Ok(())));
    }
}

#[test]
fn an_unrequested_event_replays_while_a_timeout_is_due() {
    let script = vec![Action::Sleep(2), Action::Sleep(0), Action::Request(2)];
    let scenarios = [act(script), insist(formula!(n == 1))];
    let model = Model::new().with_all(scenarios).rule(rules::Conjunction);
    let mut run = model.start();
    run.advance(ms(2));
    assert_eq!(model.start().replay(&next_event(&mut run)), Ok(()));
}

#[test]
fn whatever_a_host_does_its_events_replay() {
    let mut events = 0;
    for seed in seeds(100) {
        let mut rng = fastrand::Rng::with_seed(seed);
        let mut script = |_| {
            let actions = (0..4).map(|_| match rng.u8(..3) {
                0 => Action::Sleep(rng.u64(..2)),
                1 => Action::Await(rng.i64(1..4), rng.u64(..4)),
                _ => Action::Request(rng.i64(1..4)),
            });
            act(actions.chain([1, 2].map(Action::Sleep)).collect())
        };
        let model = Model::new().with_all((0..1 + seed % 3).map(&mut script));
        let model = model.with(insist(formula!(n != 3))).seed(seed);
        let model = match seed % 2 {
            0 => model.rule(rules::Conjunction),
            _ => model,
        };
        let (mut run, mut copy) = (model.start(), model.start());
        for _ in 0..40 {
            let mut event = None;
            match rng.u8(..9) {
                0 => run.post(formula!(n == rng.i64(1..3))),
                1 => event = run.offer(formula!(n == rng.i64(2..4))).ok(),
                2 => run = run.snapshot().resume(),
                3 if seed % 10 == 1 => run = model.restore(&run.save().unwrap()).unwrap(),
                4 | 5 => run.advance(ms(rng.u64(..5))),
                _ if let Step::Event(taken) = run.step().unwrap() => event = Some(taken),
                _ => {}
            }
            if let Some(event) = event {
                assert_eq!(copy.replay(&event), Ok(()), "seed {seed}");
                let lateness = run.now() - copy.now();
                let left = copy.next_timeout().map(|it| it.saturating_sub(lateness));
                assert_eq!(left, run.next_timeout(), "seed {seed}");
                events += 1;
            }
        }
    }
    assert!(events > 500, "{events}");
}
