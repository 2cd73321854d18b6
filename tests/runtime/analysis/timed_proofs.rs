//! Proofs about timeouts, with outside events at any instant.

use std::collections::BTreeSet;
use std::time::Duration;

use sbp_runtime::prelude::*;
use sbp_runtime::{ErrorKind, Found, Synthesis};

use crate::common::*;
use crate::oracle::seeds;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Sort)]
enum Act {
    Try,
    Hurry,
    Test,
    Write,
    Check,
    Enter,
    Leave,
}

scenario!(
    static act: Act;
    static who: Int;
    static owner: Int;
    static kick: Bool;

    /// A write takes any time up to `write`, and the outside says when it is done.
    fn process(me: i64, write: Duration, wait: Duration) {
        loop {
            yield wait_for(act == Act::Try && who == me);
            let seen = yield request(act == Act::Test && who == me && owner >= 0);
            if seen.get(owner) != 0 {
                continue;
            }
            yield wait_for(act == Act::Hurry && who == me).timeout(write);
            yield request(act == Act::Write && who == me);
            yield timeout(wait);
            let seen = yield request(act == Act::Check && who == me && owner >= 0);
            if seen.get(owner) == me {
                yield request(act == Act::Enter && who == me);
                yield timeout(write);
                yield request(act == Act::Leave && who == me);
            }
        }
    }

    fn register() {
        let mut value = 0;
        loop {
            let event = yield must(owner == value).wait_for(act == Act::Write || act == Act::Leave);
            value = if event.get(act) == Act::Write {
                event.get(who)
            } else {
                0
            };
        }
    }

    fn one_at_a_time() {
        loop {
            yield wait_for(act == Act::Enter);
            let event = yield wait_for(act == Act::Enter || act == Act::Leave);
            assert_eq!(event.get(act), Act::Leave);
        }
    }
);

fn fischer(write: Duration, wait: Duration) -> (Model, Formula) {
    let processes = [1, 2].map(|me| process(me, write, wait));
    let outside = formula!((act == Act::Try || act == Act::Hurry) && (who == 1 || who == 2));
    (
        Model::new()
            .with_all(processes)
            .with_all([register(), one_at_a_time()]),
        outside,
    )
}

#[test]
fn fischers_protocol_is_safe_if_the_wait_outlasts_the_slowest_write() {
    for (write, wait) in [(2, 3), (3, 2), (3, 3), (1, 10), (10, 9)] {
        let sizes = [Duration::from_secs(1), Duration::from_millis(1)].map(|unit| {
            let (model, outside) = fischer(unit * write, unit * wait);
            let graph = model.search().may_post(outside).explore().unwrap();
            match graph.verdict() {
                Verdict::Violated(found) if wait <= write => {
                    assert_eq!(found.replay(&model).unwrap_err().kind(), ErrorKind::Panic);
                }
                verdict => assert!(wait > write && verdict == Verdict::Holds, "{verdict}"),
            }
            (graph.states(), graph.transitions())
        });
        assert_eq!(sizes[0], sizes[1]);
    }
}

#[test]
fn a_pending_timeout_is_no_end_and_no_deadlock() {
    scenario!(
        fn holds_back(length: Duration) {
            yield block(kick).timeout(length).must_finish();
        }

        fn too_late() {
            yield timeout(Duration::from_secs(5));
            panic!("with no event");
        }
    );
    for length in [Duration::ZERO, Duration::from_secs(3), Duration::MAX] {
        let model = Model::new().with_all([request_once(kick.into()), holds_back(length)]);
        assert_eq!(model.verify(), Ok(Verdict::Holds));
        let Ok(Found::Trace(trace)) = model.search().find(kick) else {
            panic!("it is let through")
        };
        assert_eq!(trace.events()[0].time(), length);
    }
    let model = Model::new().with(too_late());
    let found = violation(model.verify());
    assert_mentions(&found, &["5s", "with no event"]);
    assert_eq!(found.replay(&model).unwrap_err().kind(), ErrorKind::Panic);
}

#[test]
fn outside_events_cannot_stop_time_but_can_restart_a_timeout() {
    scenario!(
        fn watchdog(is_kicked: bool) {
            loop {
                let woken = yield wait_for(is_kicked && kick)
                    .timeout(Duration::from_secs(1))
                    .must_finish();
                if woken.is_none() {
                    break;
                }
            }
        }
    );
    let verdict = |is_kicked| {
        Model::new()
            .with(watchdog(is_kicked))
            .search()
            .may_post(kick)
            .verify()
    };
    assert_eq!(verdict(false), Ok(Verdict::Holds));
    violation(verdict(true));
}

/// For each node: the seconds of its timeout, where that leads, and where its post leads.
type Automaton = Vec<(Option<u64>, usize, Option<usize>)>;

scenario!(
    static at: [Int; 2];

    fn timed(me: usize, nodes: Automaton) {
        let mut node = 0;
        loop {
            let (seconds, late, posted) = nodes[node];
            let own = formula!(posted.is_some() && who == me + 1);
            let is_posted = match seconds {
                Some(seconds) => {
                    let woken = yield must(at[me] == node)
                        .wait_for(own)
                        .timeout(Duration::from_secs(seconds));
                    woken.is_some()
                }
                None => {
                    yield must(at[me] == node).wait_for(own);
                    true
                }
            };
            node = if is_posted { posted.unwrap() } else { late };
        }
    }
);

/// The pairs of nodes at which a post can come, with a clock that ticks 12 times a second.
fn by_ticking(automata: &[Automaton; 2]) -> BTreeSet<[usize; 2]> {
    let enter = |me: usize, node: usize| (node, automata[me][node].0.map(|it| it * 12));
    let (mut found, mut todo) = (BTreeSet::new(), vec![[enter(0, 0), enter(1, 0)]]);
    while let Some(state) = todo.pop() {
        if !found.insert(state) {
            continue;
        }
        todo.push([0, 1].map(|me| match state[me] {
            (node, Some(1)) => enter(me, automata[me][node].1),
            (node, left) => (node, left.map(|left| left - 1)),
        }));
        for me in 0..2 {
            let mut next = state;
            next[me] = automata[me][state[me].0]
                .2
                .map_or(state[me], |node| enter(me, node));
            todo.push(next);
        }
    }
    found
        .into_iter()
        .map(|state| state.map(|it| it.0))
        .collect()
}

#[test]
fn slow_zones_reach_what_a_search_that_ticks_does() {
    let mut unreachable = 0;
    for seed in seeds(60) {
        let mut rng = fastrand::Rng::with_seed(seed);
        let automata = [0, 1].map(|_| {
            let nodes = (0..4).map(|node| {
                let seconds = (rng.u8(..6) > 0).then(|| rng.u64(1..=3));
                let posted = (rng.u8(..4) == 0).then(|| rng.usize(..4));
                (seconds, (node + 1) % 4, posted)
            });
            nodes.collect::<Automaton>()
        });
        let expected = by_ticking(&automata);
        let model = Model::new().with_all([0, 1].map(|me| timed(me, automata[me].clone())));
        let search = || model.search().may_post(formula!(who >= 0 && who <= 2));
        let graph = search().explore().unwrap();
        let events = graph
            .edges()
            .filter(|it| !it.is_timeout())
            .map(|it| it.event());
        let pairs = events.map(|event| at.map(|it| event.get(it) as usize));
        assert_eq!(BTreeSet::from_iter(pairs), expected, "{automata:?}");
        unreachable += 16 - expected.len();

        let pair = expected.iter().nth(rng.usize(..expected.len())).unwrap();
        let found = search().find(formula!(at[0] == pair[0] && at[1] == pair[1]));
        let (Ok(Found::Trace(trace)), mut run) = (found, model.start()) else {
            panic!("{pair:?} of {automata:?}")
        };
        trace
            .events()
            .iter()
            .for_each(|event| run.replay(event).unwrap());
    }
    assert!(unreachable > 100);
}

#[test]
fn a_post_that_was_found_replays_after_all_the_timeouts_before_it() {
    scenario!(
        fn listens_late() {
            yield timeout(Duration::from_secs(1));
            yield timeout(Duration::from_secs(1));
            yield wait_for(kick);
            yield request(who == 1);
        }
    );
    let model = Model::new().with(listens_late());
    let Ok(Found::Trace(trace)) = model.search().may_post(kick).find(formula!(who == 1)) else {
        panic!("it listens after two seconds")
    };
    let mut run = model.start();
    trace
        .events()
        .iter()
        .for_each(|event| run.replay(event).unwrap());
    assert_eq!(run.now(), Duration::from_secs(2));
}

#[test]
fn an_input_of_a_kept_event_can_be_read_after_a_timeout() {
    scenario!(
        #[input]
        static door: Bool;

        fn reads_late() {
            let event = yield request(kick);
            yield timeout(Duration::from_secs(1));
            assert!(!event.get(door));
        }
    );
    let found = violation(Model::new().with(reads_late()).verify());
    assert_eq!(values_of(door, found.events()), [true]);
}

#[test]
fn a_timeout_ends_whatever_the_timers_before_it_do() {
    scenario!(
        fn now_and_then() {
            loop {
                yield wait_for(kick);
                yield wait_for(kick).timeout(Duration::from_secs(1));
            }
        }

        fn sleeps() {
            yield timeout(Duration::from_secs(2)).must_finish();
        }

        fn never_pauses() {
            loop {
                yield timeout(Duration::ZERO);
                yield request(who == 1);
            }
        }
    );
    for scenarios in [[now_and_then(), sleeps()], [sleeps(), now_and_then()]] {
        let model = Model::new().with_all(scenarios);
        assert_eq!(model.search().may_post(kick).verify(), Ok(Verdict::Holds));
    }
    // But the clock moves only when no request can be met.
    let model = Model::new().with_all([never_pauses(), sleeps()]);
    assert_eq!(model.run(50).unwrap().events()[49].time(), Duration::ZERO);
    violation(model.verify());
}

scenario!(
    #[input]
    static open: Bool;
    #[input]
    static flow: Real;
    static sum: Real;

    fn polls(wanted: Formula) {
        loop {
            yield request(wanted).timeout(Duration::ZERO);
        }
    }

    fn spins() {
        loop {
            yield timeout(Duration::ZERO);
        }
    }

    fn pauses(first: Duration, times: usize) {
        yield timeout(first);
        for _ in 1..times {
            yield timeout(Duration::ZERO);
        }
    }
);

fn is_stalled<T>(result: Result<T, sbp_runtime::Error>) -> bool {
    result.is_err_and(|error| error.kind() == ErrorKind::Stalled)
}

#[test]
fn a_loop_of_timeouts_of_no_length_gets_no_proof_if_a_run_stalls() {
    let adds_up = || insist(formula!(sum == sum.previous() + flow));
    for (scenarios, stalls) in [
        (vec![spins()], true),
        (vec![spins(), adds_up(), request_once(kick.into())], true),
        (vec![polls(formula!(kick && open))], true),
        (vec![polls(formula!(kick && flow > 0))], true),
        (vec![polls(kick.into())], false),
        (vec![polls(kick.into()), adds_up()], false),
        (vec![spins(), offer(kick.into())], false),
    ] {
        let model = Model::new().with_all(scenarios);
        let closed = model.clone().with_input(open, false).unwrap();
        let closed = closed.with_input(flow, 0).unwrap().wake_limit(100);
        assert_eq!(is_stalled(closed.run(5)), stalls);
        let search = || model.search().max_states(200);
        let (verdict, synthesis) = (search().verify().unwrap(), search().synthesize().unwrap());
        assert_eq!(matches!(synthesis, Synthesis::Controller(_)), !stalls);
        match stalls {
            true => assert_mentions(verdict, &["incomplete", "no length", "`Stalled`"]),
            false => assert_eq!(verdict, Verdict::Holds),
        }
    }

    // An offer fires every timeout that is due, whatever is requested.
    let busy = Model::new().with_all([pauses(Duration::ZERO, 3), spins(), offer(kick.into())]);
    assert!(is_stalled(busy.clone().wake_limit(100).start().offer(kick)));
    let search = || busy.search().may_offer(kick);
    assert_mentions(search().verify().unwrap(), &["incomplete", "`spins`"]);
    assert_eq!(search().find(formula!(who == 1)), Ok(Found::Unreachable));
}

#[test]
fn a_series_of_timeouts_is_held_to_the_wake_limit_as_a_run_is() {
    for first in [Duration::ZERO, Duration::from_secs(1)] {
        for (copies, times) in [(1, 4), (1, 5), (2, 2), (2, 3), (3, 2), (5, 1), (5, 2)] {
            let scenarios = (0..copies).map(|_| pauses(first, times));
            let model = Model::new().with_all(scenarios).wake_limit(4);
            let holds = model.verify() == Ok(Verdict::Holds);
            assert_eq!(holds, !is_stalled(model.run(1)), "{copies} of {times}");
        }
    }
}
