//! Two states merge only if no scenario can tell them apart, and ordinary programs can be proved.

use std::cell::Cell;
use std::cmp::Reverse;
use std::collections::{BinaryHeap, HashMap, HashSet};
use std::sync::atomic::{AtomicBool, AtomicU32, AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex};

use sbp_runtime::prelude::*;

scenario!(
    static tick: Bool;
    static heads: Bool;

    fn ticking() {
        yield may(tick);
    }
);

fn verdict(scenarios: impl IntoIterator<Item = Scenario>) -> Verdict {
    let model = Model::new().with(ticking()).with_all(scenarios);
    model.verify().unwrap()
}

#[track_caller]
fn states(scenario: Scenario) -> usize {
    let graph = Model::new()
        .with(ticking())
        .with(scenario)
        .explore()
        .unwrap();
    assert_eq!(graph.verdict(), Verdict::Holds);
    graph.states()
}

#[track_caller]
fn reason(scenario: Scenario) -> String {
    match verdict([scenario]) {
        Verdict::Incomplete(reason) => reason.to_string(),
        other => panic!("expected no answer, found {other:?}"),
    }
}

/// In either order, the scenario that fails is not taken for the one that does not.
#[track_caller]
fn are_apart(fine: Scenario, failing: Scenario) {
    assert_eq!(verdict([fine.clone()]), Verdict::Holds);
    for pair in [[fine.clone(), failing.clone()], [failing, fine]] {
        assert!(matches!(verdict(pair), Verdict::Violated(_)));
    }
}

#[test]
fn generic_parameters_are_part_of_a_state() {
    struct Plant<T>(T);
    impl<T> Plant<T> {
        scenario!(
            fn small() {
                yield wait_for(tick);
                assert!(size_of::<Self>() < 4);
            }
        );
    }
    scenario!(
        fn below<const LIMIT: u32>() {
            yield wait_for(tick);
            assert!(std::hint::black_box(3) < LIMIT);
        }

        fn small<T>() {
            yield wait_for(tick);
            assert!(size_of::<T>() < 4);
        }
    );
    are_apart(below::<5>(), below::<2>());
    are_apart(small::<u8>(), small::<&u64>());
    are_apart(Plant::<u8>::small(), Plant::<u64>::small());
}

#[test]
fn two_pointers_to_one_value_differ_from_two_equal_values() {
    scenario!(
        fn distinct_pair(pair: Vec<Arc<u8>>) {
            yield wait_for(tick);
            assert!(!Arc::ptr_eq(&pair[0], &pair[1]));
        }
    );
    are_apart(
        distinct_pair(vec![Arc::new(1), Arc::new(1)]),
        distinct_pair([Arc::new(1)].iter().cycle().take(2).cloned().collect()),
    );
}

#[test]
fn two_references_to_one_address_can_differ() {
    struct Limit(u8);
    static LIMITS: [Limit; 2] = [Limit(1), Limit(0)];
    scenario!(
        fn positive(limits: &'static [Limit]) {
            yield wait_for(tick);
            assert!(limits.iter().all(|limit| limit.0 > 0));
        }

        fn asking(is_fine: &'static (dyn Fn() -> bool + Sync)) {
            yield wait_for(tick);
            assert!(is_fine());
        }
    );
    are_apart(asking(&|| true), asking(&|| false));
    are_apart(positive(&LIMITS[..1]), positive(&LIMITS));
}

#[test]
fn a_parameter_that_never_changes_needs_no_comparison() {
    struct Config {
        limit: u32,
    }
    scenario!(
        fn tested(is_fine: impl Fn(u32) -> bool + Clone + Send + 'static) {
            for count in (0..3).cycle() {
                yield wait_for(tick);
                assert!(is_fine(count));
            }
        }

        fn limited(config: Arc<Config>) {
            for count in 0..3 {
                yield wait_for(tick);
                assert!(count < config.limit);
            }
        }

        fn again(config: Arc<Config>) {
            loop {
                yield from(limited(config.clone()));
            }
        }

        fn recursive<F: Fn() -> bool + Clone + Send + 'static>(is_fine: F) {
            yield wait_for(tick);
            assert!(is_fine());
            yield from(recursive(is_fine));
        }
    );
    let below = |limit| tested(move |count| count < limit);
    are_apart(below(3), below(2));
    assert_eq!(states(below(3)), 3);
    let config = |limit| Arc::new(Config { limit });
    are_apart(again(config(3)), again(config(2)));
    assert_eq!(states(again(config(3))), 3);
    let fine = true;
    assert!(reason(recursive(move || fine)).contains("`is_fine`"));
}

#[test]
fn one_that_changes_without_mut_is_not_taken_for_unchanged() {
    #[derive(Clone)]
    struct Counter(Cell<u32>);
    impl Counter {
        fn next(&self) -> u32 {
            self.0.replace(self.0.get() + 1)
        }
    }
    struct Shared {
        hits: AtomicU32,
    }
    scenario!(
        fn own(counter: Counter) {
            loop {
                yield wait_for(tick);
                assert!(counter.next() < 5);
            }
        }

        fn shared(counter: Arc<Shared>) {
            loop {
                yield wait_for(tick);
                counter.hits.fetch_add(1, Relaxed);
            }
        }
    );
    assert!(matches!(
        verdict([own(Counter(Cell::new(0)))]),
        Verdict::Violated(_)
    ));
    assert!(reason(shared(Arc::new(Shared { hits: 0.into() }))).contains("`counter`"));
}

scenario!(
    fn checking(is_fine: impl Fn() -> bool + Clone + Send + 'static) {
        loop {
            yield wait_for(tick);
            assert!(is_fine());
        }
    }
);

#[test]
fn a_cell_in_a_closure_is_part_of_the_state() {
    let fails_after = |calls: u32| {
        let left = Cell::new(calls);
        checking(move || left.replace(left.get().saturating_sub(1)) > 0)
    };
    let Verdict::Violated(run) = verdict([fails_after(5)]) else {
        panic!("the sixth call fails");
    };
    assert_eq!(run.events().len(), 6);
    assert!(reason(fails_after(u32::MAX)).contains("`is_fine`"));
}

#[test]
fn a_hidden_lock_or_atomic_that_changes_a_step_gives_no_proof() {
    struct Config {
        calls: Mutex<u32>,
        is_open: AtomicBool,
    }
    impl Config {
        fn count(&self) -> u32 {
            let mut calls = self.calls.lock().unwrap();
            *calls += 1;
            *calls
        }
        fn turn(&self, is_open: bool) {
            self.is_open.store(is_open, Relaxed);
        }
    }
    /// Each copy has a count of its own.
    struct Own(AtomicU32);
    impl Clone for Own {
        fn clone(&self) -> Self {
            Self(self.0.load(Relaxed).into())
        }
    }
    scenario!(
        fn counting(config: Arc<Config>) {
            loop {
                yield wait_for(tick);
                assert!(config.count() < 100);
            }
        }

        fn opening(config: Arc<Config>) {
            loop {
                yield wait_for(tick);
                config.turn(true);
                yield wait_for(tick);
                config.turn(false);
            }
        }
    );
    let config = || {
        let (calls, is_open) = Default::default();
        Arc::new(Config { calls, is_open })
    };
    let (counted, door, own) = (config(), config(), Own(0.into()));
    let next = |own: &Own| own.0.fetch_add(1, Relaxed);
    let opener = opening(door.clone());
    for scenarios in [
        vec![counting(config())],
        vec![checking(move || counted.count() < 100)],
        vec![checking(move || next(&own) < 100)],
        vec![checking(move || !door.is_open.load(Relaxed)), opener],
    ] {
        let model = Model::new().with(ticking()).with_all(scenarios);
        let text = model.verify().unwrap().to_string();
        assert!(text.contains("a lock or an atomic"), "{text}");
        let mut run = model.start();
        assert!((0..200).any(|_| run.step().is_err()), "a run does fail");
    }
}

#[test]
fn no_other_analysis_takes_a_hidden_atomic_for_unchanged() {
    scenario!(
        static level: Real;

        fn rising() {
            loop {
                yield request(tick && level > level.previous());
            }
        }

        fn reporting(is_due: impl Fn() -> bool + Clone + Send + 'static) {
            while !is_due() {
                yield wait_for(tick);
            }
            yield request(heads);
            panic!("it was due");
        }
    );
    let model = |driver| {
        let calls = Arc::new(AtomicU32::new(0));
        let is_due = move || calls.fetch_add(1, Relaxed) > 100;
        Model::new().with(driver).with(reporting(is_due))
    };
    for text in [
        model(rising()).verify().unwrap().to_string(),
        model(ticking()).search().find(heads).unwrap().to_string(),
        model(ticking()).search().synthesize().unwrap().to_string(),
    ] {
        assert!(text.contains("a lock or an atomic"), "{text}");
    }
}

#[test]
fn a_parameter_that_is_passed_on_or_made_in_a_step_still_has_a_proof() {
    struct Config(u32);
    scenario!(
        fn limited(config: Arc<Config>) {
            yield wait_for(tick);
            assert!(config.0 < 3);
        }

        fn outer(limit: impl Fn() -> u32 + Clone + Send + 'static) {
            yield wait_for(tick);
            yield from(limited(Arc::new(Config(limit()))));
            spawn(checking(move || limit() < 3));
        }
    );
    let limit = 2;
    assert_eq!(states(outer(move || limit)), 3);
}

#[test]
fn a_heap_and_a_cycle_compare() {
    #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
    enum Job {
        Low,
        High,
    }
    scenario!(
        fn queue() {
            let mut numbers = BinaryHeap::from([Reverse(0), Reverse(1)]);
            let mut jobs = BinaryHeap::from([Job::Low]);
            loop {
                yield wait_for(tick);
                let Reverse(least) = numbers.pop().unwrap();
                numbers.push(Reverse(least));
                let job = jobs.pop().unwrap();
                jobs.push(if job == Job::Low { Job::High } else { Job::Low });
            }
        }

        fn pattern(jobs: Vec<Job>, most: u32) {
            let mut highs = 0;
            for job in jobs.into_iter().cycle() {
                yield wait_for(tick);
                highs = if job == Job::High { highs + 1 } else { 0 };
                assert!(highs <= most);
            }
        }

        fn turns() {
            let mut players = ["x", "x", "o"].into_iter().cycle();
            loop {
                yield wait_for(tick);
                players.next();
            }
        }
    );
    use Job::{High, Low};
    assert_eq!(states(queue()), 2);
    assert_eq!(states(turns()), 3);
    are_apart(
        pattern(vec![High, Low], 1),
        pattern(vec![High, Low, High], 1),
    );
}

#[test]
fn the_order_of_a_hash_set_is_never_proved() {
    #[derive(Clone, PartialEq)]
    struct Room {
        guests: HashSet<u8>,
    }
    fn any_member(set: &HashSet<u8>) -> Option<u8> {
        set.iter().next().copied()
    }
    scenario!(
        fn first(set: HashSet<u8>) {
            yield wait_for(tick);
            std::hint::black_box(set.iter().next());
        }

        fn listed(map: HashMap<u8, u8>) {
            yield wait_for(tick);
            let entries = &map;
            for entry in entries {
                std::hint::black_box(entry);
            }
        }

        fn handed_on(set: HashSet<u8>) {
            yield wait_for(tick);
            std::hint::black_box(any_member(&set));
        }

        fn in_a_field(room: Room) {
            yield wait_for(tick);
            std::hint::black_box(room.guests.iter().last());
        }

        fn in_a_list(sets: Vec<HashSet<u8>>) {
            yield wait_for(tick);
            std::hint::black_box(sets[0].iter().next());
        }

        fn members(mut seen: HashSet<u8>) {
            loop {
                yield wait_for(tick);
                if !seen.insert(3) {
                    seen.remove(&3);
                }
                assert!(seen.contains(&1) && seen.len() < 4);
            }
        }
    );
    let set = || HashSet::from([1, 2]);
    for scenario in [
        first(set()),
        handed_on(set()),
        listed(HashMap::from([(1, 1), (2, 2)])),
        in_a_field(Room { guests: set() }),
        in_a_list(vec![set()]),
    ] {
        assert!(reason(scenario).contains("`BTreeSet` or `BTreeMap`"));
    }
    assert_eq!(states(members(set())), 2);
}

#[test]
fn an_iterator_is_judged_by_its_work_and_not_by_its_name() {
    #[derive(Clone)]
    struct RepeatCycle(u8);
    impl Iterator for RepeatCycle {
        type Item = u8;

        fn next(&mut self) -> Option<u8> {
            self.0 = self.0.checked_sub(1)?;
            Some(self.0)
        }
    }
    #[allow(clippy::trivially_copy_pass_by_ref)]
    fn is_zero(number: &u64) -> bool {
        *number == 0
    }
    scenario!(
        fn finite() {
            loop {
                for _ in RepeatCycle(3) {
                    yield wait_for(tick);
                }
            }
        }

        fn runs_dry() {
            for _ in (0..u64::MAX).filter(|number| *number == 0) {
                yield interrupt(tick).wait_for(false);
            }
        }

        fn runs_dry_by_name() {
            for _ in (0..).filter(is_zero).take(2) {
                yield interrupt(tick).wait_for(false);
            }
        }
    );
    assert_eq!(states(finite()), 3);
    assert_eq!(states(runs_dry()), 2);
    assert_eq!(states(runs_dry_by_name()), 2);
}

#[test]
fn a_filter_in_another_function_is_compared_by_its_round() {
    fn odd() -> impl Iterator<Item = u64> + Clone {
        (0..).filter(|number| number % 2 == 1)
    }
    fn none() -> impl Iterator<Item = u64> + Clone {
        (0..).filter(|_| false)
    }
    scenario!(
        fn three_odd() {
            loop {
                for _ in odd().take(3) {
                    yield wait_for(tick);
                }
            }
        }

        fn runs_dry() {
            for _ in std::iter::once(0).chain(none()).take(2) {
                yield interrupt(tick).wait_for(false);
            }
        }
    );
    assert_eq!(states(three_odd()), 3);
    assert_eq!(states(runs_dry()), 2);
}

#[test]
fn the_fields_of_a_packed_struct_are_read_by_value() {
    #[derive(Clone, Copy, PartialEq)]
    #[repr(C, packed)]
    struct Header {
        kind: u8,
        length: u32,
        pair: (u16, f64),
    }
    scenario!(
        fn framing(mut header: Header) {
            loop {
                yield wait_for(tick);
                header.length = (header.length + u32::from(header.kind)) % 5;
                header.pair.1 = f64::from(header.pair.0);
            }
        }
    );
    let (kind, length, pair) = (1, 0, (2, 2.0));
    assert_eq!(states(framing(Header { kind, length, pair })), 5);
}

#[test]
fn a_local_with_only_partial_eq_is_compared_with_few_others() {
    static COMPARISONS: AtomicUsize = AtomicUsize::new(0);
    #[derive(Clone)]
    struct Place {
        x: u32,
        laps: u64,
    }
    impl PartialEq for Place {
        fn eq(&self, other: &Self) -> bool {
            COMPARISONS.fetch_add(1, Relaxed);
            self.x == other.x
        }
    }
    scenario!(
        fn circle(length: u32) {
            let mut place = Place { x: 0, laps: 0 };
            loop {
                yield wait_for(tick);
                place.x = (place.x + 1) % length;
                place.laps += u64::from(place.x == 0);
            }
        }
    );
    assert_eq!(states(circle(5000)), 5000, "its `==` ignores `laps`");
    assert!(COMPARISONS.load(Relaxed) < 5000 * 100);
}

#[test]
fn a_large_arc_is_read_once() {
    static HASHES: AtomicUsize = AtomicUsize::new(0);
    #[derive(PartialEq, Eq)]
    struct Table(Vec<u32>);
    impl std::hash::Hash for Table {
        fn hash<H: std::hash::Hasher>(&self, state: &mut H) {
            HASHES.fetch_add(1, Relaxed);
            self.0.hash(state);
        }
    }
    scenario!(
        fn walk(table: Arc<Table>) {
            for index in 0..table.0.len() {
                yield wait_for(tick);
                assert_eq!(table.0[index], 0);
            }
        }

        fn either(first: Arc<[u32]>, second: Arc<[u32]>) {
            let table = if (yield may(heads).wait_for(true)).get(heads) {
                first
            } else {
                second
            };
            yield wait_for(tick);
            std::hint::black_box(table);
        }
    );
    assert_eq!(states(walk(Arc::new(Table(vec![0; 1000])))), 1001);
    assert!(HASHES.load(Relaxed) < 20);
    let table = |last| (0..1000).chain([last]).collect();
    assert_eq!(states(either(table(1), table(1))), 3);
    assert_eq!(states(either(table(1), table(2))), 4);
}
