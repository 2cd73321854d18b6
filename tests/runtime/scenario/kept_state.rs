//! A local is trusted only as far as its type and its uses allow, and the rest is listed.

use std::collections::{BTreeSet, HashMap, HashSet};
use std::fmt;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};
use std::sync::{Arc, Mutex, OnceLock};

use sbp_runtime::prelude::*;
use sbp_runtime::{ErrorKind, Incomplete};

use crate::common::*;

scenario!(
    static go: Bool;
    #[range(0..=3)]
    static x: Int;
);

fn alone(scenario: Scenario) -> Model {
    Model::new().with(scenario)
}

/// Some run of a model that `make` gives fails, and none of those models is proved.
#[track_caller]
fn is_never_proved(make: impl Fn() -> Model) {
    assert!(
        (0..60).any(|seed| make().seed(seed).run(20).is_err()),
        "no run fails"
    );
    for _ in 0..12 {
        assert_ne!(make().verify().unwrap(), Verdict::Holds);
    }
}

#[track_caller]
fn refusal(scenario: Scenario) -> (&'static str, u32, &'static str) {
    match alone(scenario).verify().unwrap() {
        Verdict::Incomplete(Incomplete::Uncomparable {
            local, line, why, ..
        }) => (local, line, why),
        other => panic!("{other:?}"),
    }
}

#[track_caller]
fn assumptions(scenario: Scenario) -> Vec<String> {
    let graph = alone(scenario).explore().unwrap();
    assert_eq!(graph.verdict(), Verdict::Holds);
    graph.assumptions()
}

fn pair() -> HashSet<i64> {
    HashSet::from([1, 2])
}

#[derive(Clone, Debug, PartialEq)]
struct Room {
    guests: HashSet<i64>,
}

impl Room {
    fn first(&self) -> Option<i64> {
        self.guests.iter().next().copied()
    }
}

#[test]
fn a_hash_order_that_is_kept_is_named_with_its_line_and_fix() {
    const LINE: u32 = line!();
    scenario!(
        fn nested() {
            let grid = vec![vec![(0, Some(pair()))]];
            yield request(go);
            std::hint::black_box(grid[0][0].1.iter().flatten().next());
        }

        fn looped(orders: HashMap<i64, i64>) {
            for (_, to) in orders {
                yield request(x == to);
            }
        }

        fn printed(set: HashSet<i64>) {
            yield request(go);
            assert_eq!(format!("{set:?}"), "{1, 2}");
        }

        fn retained(mut set: HashSet<i64>) {
            yield request(go);
            let mut first = None;
            set.retain(|it| *first.get_or_insert(*it) == 1);
            assert!(!set.is_empty());
        }

        fn summed(map: HashMap<i64, f64>) {
            yield request(go);
            assert!(map.values().sum::<f64>() == 1.0);
        }

        fn differing(set: HashSet<i64>) {
            yield request(go);
            assert!(set.difference(&HashSet::new()).next() == Some(&1));
        }

        fn in_a_value(map: HashMap<i64, HashSet<i64>>) {
            yield request(go);
            if let Some(set) = map.get(&0) {
                assert!(set.iter().next() == Some(&1));
            }
        }

        fn shadowed(room: u8) {
            let room = Room {
                guests: [1, room.into()].into(),
            };
            yield request(go);
            assert!(room.guests.iter().next() == Some(&1));
        }

        fn in_a_label(room: Room) {
            yield request(go);
            yield request(x == room.guests.iter().next().copied().unwrap_or(0));
        }

        fn by_a_named_closure(mut set: HashSet<i64>) {
            yield request(go);
            let mut first = None;
            let is_kept = |it: &i64| *first.get_or_insert(*it) == 1;
            set.retain(is_kept);
            assert!(!set.is_empty());
        }

        fn generic<T: IntoIterator<Item = i64> + Clone + Send + Sync + 'static>(items: T) {
            yield request(go);
            assert!(items.into_iter().next() == Some(1));
        }
    );
    assert_eq!(refusal(nested()).1, LINE + 3);
    let floats = HashMap::from([(0, 1e20), (1, -1e20), (2, 1.0)]);
    for (make, expected) in [
        (&nested as &dyn Fn() -> Scenario, "grid"),
        (&|| looped([(1, 1), (2, 2)].into()), "orders"),
        (&|| printed(pair()), "set"),
        (&|| retained(pair()), "set"),
        (&|| summed(floats.clone()), "map"),
        (&|| differing(pair()), "set"),
        (&|| in_a_value([(0, pair())].into()), "map"),
        (&|| shadowed(2), "room"),
        (&|| in_a_label(Room { guests: pair() }), "room"),
        (&|| by_a_named_closure(pair()), "set"),
        (&|| generic(pair()), "items"),
    ] {
        // A search that happens on a failing order reports that.
        let reason = (0..80).find_map(|_| match alone(make()).verify().unwrap() {
            Verdict::Holds => panic!("`{expected}` is trusted"),
            Verdict::Incomplete(reason) => Some(reason),
            _ => None,
        });
        if let Some(reason) = reason {
            assert_mentions(
                reason,
                &[&format!("`{expected}`"), "`BTreeSet` or `BTreeMap`"],
            );
        }
    }
}

#[test]
fn a_hash_order_in_a_parameter_is_seen_through_patterns_and_set_operations() {
    scenario!(
        fn destructured(room: Room) {
            yield request(go);
            let Room { guests } = &room;
            assert_eq!(guests.iter().next(), Some(&1));
        }

        fn nested(tuple: (u8, u8, u8, u8, (HashSet<i64>, u8))) {
            yield request(go);
            let (_, _, _, _, (set, ..)) = tuple;
            assert_eq!(set.iter().next(), Some(&1));
        }

        fn fourth(rows: Vec<(u8, u8, u8, HashSet<i64>)>) {
            yield request(go);
            assert_eq!(rows[0].3.iter().next(), Some(&1));
        }

        fn named(all: HashSet<i64>) {
            yield request(go);
            let taken = HashSet::new();
            let mut free = all.difference(&taken);
            assert_eq!(free.next(), Some(&1));
        }

        fn handed_on(all: HashSet<i64>) {
            let mut free = Vec::<i64>::new();
            free.extend(all.difference(&HashSet::new()));
            yield request(go);
            assert_eq!(free[0], 1);
        }

        fn looking_up(room: Room, all: HashSet<i64>) {
            yield request(go);
            let Room { guests } = room;
            let is_known = all.contains(&1);
            assert!(is_known && guests.contains(&2));
            assert_eq!((0..3).filter(|it| all.contains(it)).count(), 2);
        }
    );
    is_never_proved(|| alone(destructured(Room { guests: pair() })));
    is_never_proved(|| alone(nested((0, 0, 0, 0, (pair(), 0)))));
    is_never_proved(|| alone(fourth(vec![(0, 0, 0, pair())])));
    is_never_proved(|| alone(named(pair())));
    is_never_proved(|| alone(handed_on(pair())));
    let listed = assumptions(looking_up(Room { guests: pair() }, pair()));
    assert_mentions(listed.join("\n"), &["`room`", "`all`", "look up"]);
}

#[test]
fn a_hash_order_that_no_type_shows_is_found_by_taking_steps_again() {
    fn any_one() -> i64 {
        pair().into_iter().next().unwrap()
    }
    scenario!(
        fn at_the_start() {
            let first = any_one();
            yield request(go);
            assert_eq!(first, 1);
        }

        fn late() {
            for _ in 0..15 {
                yield request(go);
            }
            assert_eq!(any_one(), 1);
        }

        fn behind_a_method() {
            yield request(go);
            let room = Room { guests: pair() };
            yield request(go);
            assert_eq!(room.first(), Some(1));
        }
    );
    for make in [at_the_start, late, behind_a_method] {
        is_never_proved(|| alone(make()));
    }
}

#[test]
fn look_ups_in_a_hash_collection_are_proved() {
    scenario!(
        fn counting(prices: HashMap<i64, i64>, room: Room) {
            let (mut seen, mut counts) = (HashSet::new(), HashMap::new());
            while seen.len() < 3 {
                let item = (yield request_each([x == 1, x == 2, x == 3])).get(x);
                let is_new = seen.insert(item);
                if is_new && !room.guests.contains(&item) {
                    *counts.entry(item).or_insert(0) += prices.get(&item).copied().unwrap_or(0);
                }
                let kinds = counts.len();
                assert!(kinds <= 1 && prices[&3] == 7, "{seen:?}");
            }
        }
    );
    let scenario = counting([(3, 7), (4, 8)].into(), Room { guests: pair() });
    assert_mentions(
        assumptions(scenario).join("\n"),
        &["`seen`", "`prices`", "`room`", "look up"],
    );
}

#[test]
fn a_lock_that_others_can_set_gives_no_proof() {
    #[derive(Clone, Debug, PartialEq)]
    struct Ballot(Arc<OnceLock<i64>>);
    impl Ballot {
        fn cast(&self, vote: i64) -> i64 {
            *self.0.get_or_init(|| vote)
        }
    }
    scenario!(
        fn bare(leader: Arc<OnceLock<i64>>, loser: i64) {
            let vote = (yield request_each([x == 1, x == 2])).get(x);
            assert_ne!(*leader.get_or_init(|| vote), loser);
        }

        fn wrapped(ballot: Ballot, loser: i64) {
            let vote = (yield request_each([x == 1, x == 2])).get(x);
            assert_ne!(ballot.cast(vote), loser);
        }

        fn in_a_tuple(shared: (u8, Option<Arc<Mutex<u8>>>)) {
            yield request(go);
            drop(shared);
        }
    );
    for loser in [1, 2] {
        is_never_proved(|| alone(bare(Arc::default(), loser)));
        is_never_proved(|| alone(wrapped(Ballot(Arc::default()), loser)));
    }
    assert_mentions(refusal(in_a_tuple((0, None))).2, &["a lock"]);
}

#[test]
fn the_count_of_an_arc_gives_no_proof() {
    scenario!(
        fn lent() {
            let mut count = Arc::new(0);
            yield request(go);
            assert!(Arc::get_mut(&mut count).is_none());
        }

        fn unwrapped() {
            let count = Arc::new(0);
            yield request(go);
            yield request(go);
            assert!(Arc::try_unwrap(count).is_err());
        }

        fn counted() {
            yield request(go);
            let count = Arc::new(0);
            yield request(go);
            assert!(Arc::strong_count(&count) > 1);
        }

        fn weak() {
            let count = Arc::new(0);
            let watcher = Arc::downgrade(&count);
            yield request(go);
            drop(count);
            assert!(watcher.upgrade().is_some());
        }
    );
    for make in [lent, unwrapped, counted, weak] {
        is_never_proved(|| alone(make()));
    }
    assert_eq!(refusal(lent()).0, "count");
}

#[test]
fn an_iterator_with_more_than_items_gives_no_proof() {
    scenario!(
        fn framing(bad: u8) {
            let is_first = (yield request_each([x == 1, x == 2])).get(x) == 1;
            let data: &'static [u8] = if is_first { &[7, 7, 1] } else { &[7, 7, 2] };
            let chunks = data.chunks_exact(2);
            yield request(go);
            assert_ne!(chunks.remainder(), [bad]);
        }
    );
    for bad in [1, 2] {
        is_never_proved(|| alone(framing(bad)));
    }
}

#[test]
fn an_event_inside_a_struct_keeps_its_previous_values() {
    #[derive(Clone, PartialEq, Eq, Hash)]
    struct Alarm(Event);
    scenario!(
        fn drive() {
            yield request_each([x == 1, x == 2]);
            yield request(x == 3);
            yield request(go);
        }

        fn check(from: i64) {
            let alarm = Alarm(yield wait_for(x == 3));
            yield wait_for(go);
            assert!(!alarm.0.holds(&formula!(x.previous() == from)));
        }
    );
    for from in [1, 2] {
        violation(alone(drive()).with(check(from)).verify());
    }
}

#[test]
fn slow_a_value_that_is_not_equal_to_itself_is_named() {
    #[derive(Clone, Debug, PartialEq)]
    struct Reading(f64);
    scenario!(
        fn holding(reading: Reading) {
            loop {
                yield request(go);
                assert!(reading.0.is_nan());
            }
        }
    );
    assert_mentions(refusal(holding(Reading(f64::NAN))).2, &["NaN"]);
}

#[test]
fn what_is_trusted_is_listed_with_its_local_and_line() {
    #[derive(Clone, PartialEq, Eq, Hash)]
    struct Visited(BTreeSet<u8>);
    const LINE: u32 = line!();
    scenario!(
        fn trusting(is_fine: impl Fn(usize) -> bool + Clone + Send + 'static) {
            let visited = Visited([1].into());
            yield request(go);
            assert!(is_fine(visited.0.len()));
        }

        fn exact(names: Vec<String>) {
            for name in names {
                yield request(go == name.is_empty());
            }
        }
    );
    let limit = 2;
    let listed = assumptions(trusting(move |count| count < limit));
    assert_eq!(listed.len(), 2, "{listed:?}");
    assert_mentions(
        &listed[0],
        &["`is_fine`", &format!(".rs:{}:", LINE + 2), "never changes"],
    );
    assert_mentions(
        &listed[1],
        &["`visited`", &format!(".rs:{}:", LINE + 3), "`==`"],
    );
    assert_eq!(assumptions(exact(vec!["a".into()])), [""; 0]);
}

#[test]
fn a_filter_over_an_endless_source_is_never_run_ahead() {
    static LOOKS: AtomicU32 = AtomicU32::new(0);
    fn only(wanted: u64) -> impl Iterator<Item = u64> + Clone {
        (0..).filter(move |number| {
            LOOKS.fetch_max(u32::try_from(*number).unwrap(), Relaxed);
            *number <= wanted
        })
    }
    scenario!(
        fn constant() {
            for number in only(2) {
                yield request(go);
                if number == 2 {
                    break;
                }
            }
        }

        fn varying() {
            let wanted = (yield request(x == 2)).get(x).unsigned_abs();
            for _ in only(wanted).take(9) {
                yield interrupt(go).may(go).wait_for(false);
            }
        }

        fn huge() {
            let wanted = (yield request(x == 2)).get(x).unsigned_abs();
            for _ in (0..u64::MAX)
                .filter(move |number| *number == wanted)
                .take(2)
            {
                yield interrupt(go).may(go).wait_for(false);
            }
        }
    );
    assert_mentions(
        &assumptions(constant())[0],
        &["`for number in only(2)`", "same items"],
    );
    assert_mentions(refusal(varying()).2, &["`Vec`"]);
    assert_mentions(refusal(huge()).2, &["`Vec`"]);
    let error = alone(constant()).start().save().unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Unsavable);
    assert_eq!(LOOKS.load(Relaxed), 2);
}

#[test]
fn a_panic_in_debug_hash_or_eq_is_an_error() {
    /// Which of its traits panics.
    #[derive(Clone)]
    struct Fussy(&'static str);
    impl fmt::Debug for Fussy {
        fn fmt(&self, _: &mut fmt::Formatter<'_>) -> fmt::Result {
            assert!(self.0 != "Debug", "no Debug");
            Ok(())
        }
    }
    impl PartialEq for Fussy {
        fn eq(&self, _: &Self) -> bool {
            assert!(self.0 != "==", "no ==");
            true
        }
    }
    #[derive(Clone, PartialEq, Eq)]
    struct Unhashable;
    impl std::hash::Hash for Unhashable {
        fn hash<H: std::hash::Hasher>(&self, _: &mut H) {
            panic!("no Hash");
        }
    }
    scenario!(
        fn keeping<T: Clone + fmt::Debug + PartialEq + Send + 'static>(value: T) {
            loop {
                yield request(go);
                std::hint::black_box(&value);
            }
        }

        fn hashing() {
            yield request(go);
            let value = Unhashable;
            yield request(go);
            std::hint::black_box(value);
        }
    );
    for (scenario, text) in [
        (keeping(Fussy("Debug")), "no Debug"),
        (keeping(Fussy("==")), "no =="),
        (hashing(), "no Hash"),
    ] {
        let model = alone(scenario);
        for error in [
            model.verify().unwrap_err(),
            model.explore().unwrap_err(),
            model.search().find(formula!(x == 1)).unwrap_err(),
            model.search().synthesize().unwrap_err(),
        ] {
            assert_eq!(error.kind(), ErrorKind::Panic);
            assert_mentions(error, &[text]);
        }
        model.look_ahead(3).run(4).unwrap();
    }
}
