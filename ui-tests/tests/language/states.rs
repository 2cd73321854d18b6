//! The verifier tells states apart by their live locals, with no annotation.

use std::collections::HashMap;
use std::sync::{Arc, Mutex};

use sbp_runtime::prelude::*;

scenario!(
    static coin: Bool;

    /// Whatever the coin shows, `first` or `second` is kept for one step, and then once more.
    fn one_of<T: Clone + Send + 'static>(first: T, second: T) {
        let toss = yield may(coin).may(!coin).wait_for(true);
        let kept = if toss.get(coin) { first } else { second };
        yield request(coin);
        std::hint::black_box(kept);
    }
);

fn states(scenario: Scenario) -> usize {
    let graph = Model::new().with(scenario).explore().unwrap();
    assert!(graph.is_complete());
    graph.states()
}

/// As `one_of`, at a type that the macro's probes can see.
macro_rules! states_keeping {
    ($first:expr, $second:expr) => {
        states_keeping!($first, $second, |kept| std::hint::black_box(kept))
    };
    ($first:expr, $second:expr, |$kept:ident| $usage:expr) => {{
        scenario!(
            fn keeper() {
                let toss = yield may(coin).may(!coin).wait_for(true);
                let $kept = if toss.get(coin) { $first } else { $second };
                yield request(coin);
                let _ = $usage;
            }
        );
        states(keeper())
    }};
}

/// The start, the end, and one state for each value that differs.
macro_rules! tells_apart {
    ($value:expr, $equal:expr, $other:expr) => {
        assert_eq!(states_keeping!($value, $equal), 3, "{}", stringify!($equal));
        assert_eq!(states_keeping!($value, $other), 4, "{}", stringify!($other));
    };
}

#[derive(Clone, PartialEq, Eq, Hash)]
enum Hashed {
    One,
    Two(String),
}

#[derive(Clone, Debug, PartialEq)]
struct Printed(f64);

#[derive(Clone, PartialEq)]
struct Equal(f64);

/// Its hash and its text say nothing.
#[derive(Clone, PartialEq, Eq)]
struct Discreet(u8);

impl std::hash::Hash for Discreet {
    fn hash<H: std::hash::Hasher>(&self, _: &mut H) {}
}

#[test]
fn the_usual_locals_compare() {
    tells_apart!(1, 2 - 1, 2);
    tells_apart!(0.0, 1.0 - 1.0, -0.0);
    tells_apart!(f64::NAN, f64::NAN, 1.0);
    tells_apart!(vec!["a", "bc"], vec!["a", "bc"], vec!["ab", "c"]);
    tells_apart!((Some(1.5), [coin]), (Some(1.5), [coin]), (None, [coin]));
    tells_apart!(formula!(!coin), formula!(!coin), formula!(coin));
    tells_apart!(one_of(1, 2), one_of(1, 2), one_of(1, 3));
    tells_apart!(
        vec![Hashed::One],
        vec![Hashed::One],
        vec![Hashed::Two(String::new())]
    );
    tells_apart!(Printed(0.0), Printed(0.0), Printed(-0.0));
    tells_apart!(Equal(1.0), Equal(1.0), Equal(2.0));
    tells_apart!(Discreet(1), Discreet(1), Discreet(2));
    fn map(keys: impl Iterator<Item = u8>) -> HashMap<u8, f64> {
        keys.map(|key| (key, 1.0)).collect()
    }
    let equal = states_keeping!(map(0..20), map((0..20).rev()), |kept| kept.contains_key(&0));
    let other = states_keeping!(map(0..20), map(1..21), |kept| kept.contains_key(&0));
    assert_eq!((equal, other), (3, 4));
    tells_apart!(
        (0..5).rev().skip(2),
        (0..4).rev().skip(1),
        (0..4).rev().skip(2)
    );
}

#[test]
fn enums_compare_with_partial_eq_or_sort() {
    #[derive(Clone, PartialEq)]
    enum Phase {
        Idle,
        Busy(f64),
    }
    #[derive(Clone, Sort)]
    enum Light {
        Red,
        Green,
    }
    tells_apart!(Phase::Idle, Phase::Idle, Phase::Busy(0.0));
    tells_apart!(Phase::Busy(1.0), Phase::Busy(1.0), Phase::Busy(2.0));
    tells_apart!(Light::Red, Light::Red, Light::Green);
}

#[test]
fn an_event_compares_by_its_values() {
    scenario!(
        fn remembering() {
            let mut last = yield request(coin);
            loop {
                last = yield may(coin != last.get(coin)).wait_for(true);
                yield request(true).must(coin == last.get(coin));
            }
        }
    );
    // The start, and two yields with each face.
    assert_eq!(states(remembering()), 5);
}

#[test]
fn a_range_of_any_length_compares_through_rev_and_enumerate() {
    const LONG: usize = 1 << 30;
    tells_apart!((0..LONG).rev(), (0..LONG).rev(), (1..LONG).rev());
    tells_apart!((0..=LONG).rev(), (0..=LONG).rev(), (1..=LONG + 1).rev());
    tells_apart!(
        (0..LONG).enumerate().rev(),
        (0..LONG).enumerate().rev(),
        (1..LONG + 1).enumerate().rev()
    );
}

#[test]
fn what_shows_less_than_it_holds_is_never_merged() {
    #[derive(Clone, Hash)]
    struct Secret(bool);
    impl std::fmt::Debug for Secret {
        fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
            f.write_str("Secret")
        }
    }
    scenario!(
        fn expecting(face: bool) {
            let toss = yield may(coin).may(!coin).wait_for(true);
            let secret = Secret(toss.get(coin));
            yield request(coin);
            assert_eq!(secret.0, face);
        }
    );
    for scenario in [expecting(true), expecting(false)] {
        let verdict = Model::new().with(scenario).verify().unwrap();
        assert!(matches!(verdict, Verdict::Violated(_)), "{verdict:?}");
    }
}

#[test]
fn common_types_compare_behind_a_parameter() {
    assert_eq!(states(one_of(1u8, 1u8)), 3);
    assert_eq!(states(one_of(vec![coin], vec![])), 4);
}

#[test]
fn a_loop_compares_by_the_items_it_has_left() {
    scenario!(
        fn rounds(items: Vec<Printed>) {
            loop {
                for (index, item) in items.clone().into_iter().enumerate().rev() {
                    yield request(coin == (item.0 > index as f64));
                }
                for flag in (0..2).flat_map(|_| [true, false]) {
                    yield request(coin == flag);
                }
            }
        }
    );
    assert_eq!(states(rounds(vec![Printed(1.0); 3])), 3 + 4);
}

#[test]
fn a_local_that_cannot_be_compared_is_named() {
    scenario!(
        fn counting(counter: Arc<Mutex<u32>>) {
            loop {
                yield request(coin);
                *counter.lock().unwrap() += 1;
            }
        }

        fn endless() {
            for flag in (0u64..).filter(|number| *number < 2) {
                yield request(coin == (flag == 0)).interrupt(!coin);
            }
        }
    );
    let reason = |scenario| match Model::new().with(scenario).verify().unwrap() {
        Verdict::Incomplete(reason) => reason.to_string(),
        other => panic!("expected no answer, found {other:?}"),
    };
    assert!(reason(counting(Arc::default())).contains("`counter`"));
    let graph = Model::new().with(endless()).explore().unwrap();
    assert_eq!(graph.states(), 3);
}
