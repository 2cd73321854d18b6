//! A formula means what the same text means in Rust.

use std::panic::catch_unwind;

use sbp_runtime::prelude::*;

scenario!(
    static a: Bool;
    static b: Bool;
    static n: Int;
    static m: Int;
    static r: Real;

    fn pin(values: (bool, bool, i64, i64, f64)) {
        yield request(
            a == values.0 && b == values.1 && n == values.2 && m == values.3 && r == values.4,
        );
    }
);

fn event(values: (bool, bool, i64, i64, f64)) -> Event {
    Model::new().with(pin(values)).run(1).unwrap().events()[0].clone()
}

/// The same tokens as a formula, and as Rust with a value for each name.
macro_rules! agree {
    ($names:tt: $($condition:expr;)*) => {
        fn as_formulas() -> Vec<Formula> {
            vec![$(formula!($condition)),*]
        }
        mod in_rust {
            use std::cmp::{max, min};
            fn implies(premise: bool, conclusion: bool) -> bool {
                !premise || conclusion
            }
            fn abs(value: i64) -> i64 {
                value.abs()
            }
            pub fn values($names: (bool, bool, i64, i64, f64)) -> Vec<bool> {
                vec![$($condition),*]
            }
        }
    };
}

agree! {
    (a, b, n, m, r):
    a && !b || n < m;
    (a == b) != (n >= m);
    n / m == -2;
    n % m == -1;
    n * m - -n <= 3 + m;
    r / 4.0 > 0.5 - r;
    implies(a, n != m);
    abs(n - m) > min(n, 2) + max(m, -1);
    (if a { n } else if b { m } else { 0 }) > 1;
    n + 5_000_000_000 > 1 << 32;
}

#[test]
fn operators_agree_with_rust() {
    for bits in 0..4 {
        for numbers in [(-7, 3, 0.25), (7, -3, 2.5), (2, 2, -1.0), (-1, 5, 0.5)] {
            let values = (
                bits & 1 == 1,
                bits & 2 == 2,
                numbers.0,
                numbers.1,
                numbers.2,
            );
            let event = event(values);
            let found: Vec<_> = as_formulas().iter().map(|it| event.holds(it)).collect();
            assert_eq!(found, in_rust::values(values), "at {values:?}");
        }
    }
}

#[test]
fn a_part_with_no_variable_is_rust() {
    let (items, name, past) = (vec![4], String::from("tap"), 1);
    let holds = |formula| event((true, false, 4, 3, 0.5)).holds(&formula);
    assert!(!holds(formula!(past < items.len() && n == items[past])));
    assert!(!holds(formula!(
        a && past < items.len() && n == items[past]
    )));
    assert!(holds(formula!(past >= items.len() || n == items[past])));
    assert!(holds(formula!(implies(
        past < items.len(),
        n == items[past]
    ))));
    assert!(holds(formula!(
        n == if past < items.len() {
            items[past]
        } else {
            items[0]
        }
    )));
    assert!(holds(formula!(
        n == if let Some(first) = items.first() {
            first + 0
        } else {
            m
        }
    )));
    assert!(holds(formula!(name == "tap" && name.as_str() < "z" && a)));
    assert!(holds(formula!(
        (if name.is_empty() { "x" } else { "tap" }) == name
    )));
    let (seven, tenth) = (7, 0.1);
    assert!(holds(formula!(r * 6 == seven / 2)));
    assert!(holds(formula!(
        tenth + 0.2 != 0.3 && r * 0 + tenth + 0.2 == 0.3
    )));
    assert_eq!((items.len(), name.len()), (1, 3));
}

#[test]
fn a_part_with_no_variable_panics_as_rust_does() {
    let (full, zero) = (std::hint::black_box(255u8), std::hint::black_box(0));
    assert!(catch_unwind(|| formula!(n == 1 / zero)).is_err());
    let in_rust = catch_unwind(|| full + 1).is_err();
    assert_eq!(catch_unwind(|| formula!(n == full + 1)).is_err(), in_rust);
}

#[test]
fn literals_take_their_types_from_later_uses() {
    let items = [10, 20, 30];
    let (mut index, mut found) = (0, Vec::new());
    while index < 2 {
        found.push(formula!(index + 1 < items.len() && n == index + 1).to_string());
        index += 1;
    }
    assert_eq!(found, ["n == 1", "n == 2"]);
    let doubled: Vec<_> = items
        .iter()
        .map(|item| formula!(item * 2 <= n).to_string())
        .collect();
    assert_eq!(doubled, ["20 <= n", "40 <= n", "60 <= n"]);
}

#[test]
fn sorts_mix() {
    let event = event((true, false, 7, 2, 0.5));
    let (quotient, exact): (Formula<Int>, Formula<Real>) = (formula!(n / m), formula!(n / 2.0));
    assert!(event.holds(&formula!(
        quotient == 3u8 && exact == 3.5f32 && n * r == exact
    )));
    assert!(event.holds(&formula!((if true { n } else { r }) / 2 == 3.5)));
    assert!(event.holds(&formula!(n < u128::MAX && &r > i8::MIN)));
}

#[test]
fn aggregates_take_anything_iterable() {
    let event = event((true, false, 7, 2, 0.5));
    let (flags, numbers) = (vec![a, b], std::sync::Arc::new(vec![n, m]));
    let opaque: Box<dyn Iterator<Item = Formula>> = Box::new([formula!(n > 0)].into_iter());
    let slice = &flags[..];
    for formula in [
        formula!(any(flags) && !all(flags) && any(&flags) && any(slice) && all(flags[..1])),
        formula!(sum(numbers) == 9 && sum(flags) == 1 && sum([r, r]) == 1 && sum(1..=3) == 6),
        formula!(distinct(numbers) && !distinct([n, m, n]) && all(opaque)),
        formula!(at_most(1, flags) && at_least(1, flags) && !at_least(m, flags.iter())),
    ] {
        assert!(event.holds(&formula), "{formula}");
    }
    assert_eq!(flags.len(), 2);
}

#[test]
fn an_if_in_a_label_may_test_a_variable() {
    scenario!(
        static own: Bool;

        fn chosen() {
            yield request(a && !own && n == if a { 1 } else { 2 } + if own { 10 } else { 20 });
        }
    );
    let trace = Model::new().with(chosen()).run(1).unwrap();
    assert_eq!(trace.events()[0].get(n), 21);
}

#[test]
fn a_scenario_can_be_generic_over_numeric_sorts() {
    scenario!(
        fn near_zero<S: sbp_runtime::Numeric>(term: Formula<S>) {
            yield minimize(abs(term));
        }

        fn any_event() {
            yield request(true);
        }
    );
    let terms = [near_zero(formula!(n - 3)), near_zero(formula!(r + 0.5))];
    let trace = Model::new()
        .with_all(terms)
        .with(any_event())
        .run(1)
        .unwrap();
    let event = &trace.events()[0];
    assert_eq!((event.get(n), event.get(r)), (3, -0.5));
}

#[test]
fn a_long_chain_compiles() {
    macro_rules! doubled {
        ([$($chain:tt)*]) => { formula!($($chain)*) };
        ([$($chain:tt)*] $_:tt $($more:tt)*) => { doubled!([$($chain)* + $($chain)*] $($more)*) };
    }
    let total = doubled!([n] 2 4 8 16 32 64 128 256 512);
    assert!(event((true, true, 3, 0, 0.0)).holds(&formula!(total == 3 * 512)));
}
