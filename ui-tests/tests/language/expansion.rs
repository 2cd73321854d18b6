//! Tokens that arrive through `macro_rules!` keep their grouping and their hygiene.

use sbp_runtime::prelude::*;

use crate::{out, said, say};

scenario!(
    fn ask(wish: Formula) {
        yield request(wish);
    }
);

#[test]
fn a_formula_keeps_its_grouping() {
    macro_rules! with {
        ($sum:expr, $negative:expr, $either:expr) => {
            [
                formula!(out == $sum * 2),
                formula!(out == 10 - $sum),
                formula!(out == -$sum),
                formula!(out == $negative.pow(2)),
                formula!(out == [0, 1, 2, 3, 4, 5, 6][$sum * 2]),
                formula!(out == ($sum as f64 / 2.0) as i64),
                formula!($either && out > 1),
            ]
        };
    }
    let formulas = with!(1 + 2, -3_i64, out == 1 || out == 7);
    assert_eq!(formulas.map(|it| said(ask(it))[0]), [6, 7, -3, 9, 6, 1, 7]);
}

#[test]
fn a_body_keeps_its_grouping() {
    macro_rules! forbid {
        (|$value:ident| $bad:expr) => {
            scenario!(
                fn check() {
                    let event = yield request(out == 9);
                    let $value = event.get(out);
                    let fine = !$bad;
                    assert!(fine);
                }
            );
        };
    }
    forbid!(|value| value.is_negative() || value > 5);
    let verdict = Model::new().with(check()).verify().unwrap();
    assert!(matches!(verdict, Verdict::Violated(_)));
}

#[test]
fn so_do_loops_calls_and_other_macros() {
    #[derive(Clone, Copy, PartialEq)]
    struct Point {
        x: i64,
    }
    fn length<const N: usize>() -> i64 {
        N as i64
    }
    macro_rules! define {
        ($range:expr, $sum:expr, $closure:expr, $point:expr, $choice:expr) => {
            scenario!(
                const DOUBLE: i64 = $sum * 2;

                fn body() {
                    for next in $range.rev() {
                        yield request(out == next);
                    }
                    yield from(say(DOUBLE));
                    yield from(say($closure(1)));
                    yield from(say(format!("{}", $sum * 3).parse().unwrap()));
                    yield from(say(length::<$sum>()));
                    if $point == $point {
                        yield from(say($point.x));
                    }
                    let less = { $choice - 1 };
                    yield from(say(less));
                }
            );
        };
    }
    define!(
        1..3,
        1 + 2,
        |n: i64| n + 10,
        Point { x: 4 },
        if DOUBLE > 0 { 8 } else { 0 }
    );
    assert_eq!(said(body()), [2, 1, 6, 11, 9, 3, 4, 7]);
}

#[test]
fn so_do_patterns_and_types() {
    macro_rules! define {
        ($cases:pat, $low:literal, $shown:ty) => {
            scenario!(
                fn body(value: i64) {
                    match value {
                        found @ $cases => yield request(out == found),
                        $low..=0 => yield request(out == 100),
                        _ => {}
                    }
                    if let &$cases = &value {
                        let text = (&value as &$shown).to_string();
                        yield request(out == text.len());
                    }
                }
            );
        };
    }
    define!(11 | 12, -5, dyn ToString + Send);
    assert_eq!(said(body(12)), [12, 2]);
    assert_eq!(said(body(-2)), [100]);
}

#[test]
fn so_do_attributes() {
    macro_rules! define {
        ($sum:expr, $low:expr, $range:expr, $attribute:meta, $visibility:vis) => {
            scenario!(
                #[range($low..=$sum * 2)]
                $visibility static wide: [Int; $sum * 2];
                #[range($range)]
                static whole: Int;
                #[$attribute]
                static marked: Int;

                $visibility fn most() {
                    yield request(true).maximize(wide[5] + whole + marked).minimize(wide[0]);
                }
            );
        };
    }
    define!(1 + 2, -4, 0..=7, range(0..=8), pub(crate));
    let trace = Model::new().with(most()).run(1).unwrap();
    let values = [wide[5], wide[0], whole, marked].map(|it| trace.events()[0].get(it));
    assert_eq!(values, [6, -4, 7, 8]);
}

#[test]
fn statements_and_yields_can_be_fragments() {
    macro_rules! define {
        ($first:stmt, $second:stmt, $labels:expr, $block:block, $template:literal, $item:item) => {
            scenario!(
                fn body() {
                    $item
                    $first;
                    $second
                    yield $labels.must(out > 0);
                    $block
                    yield from(say(format!($template).parse().unwrap()));
                }
            );
        };
    }
    define!(
        let a = one(),
        let b = a + 1,
        request(out == b),
        {
            assert_eq!(b, 2);
        },
        "{a}{b}",
        fn one() -> i64 { 1 }
    );
    assert_eq!(said(body()), [2, 12]);
}

#[test]
fn a_callers_local_is_apart_from_the_macros_own() {
    macro_rules! twice {
        ($parameter:ident, $goal:expr) => {
            scenario!(
                fn tens($parameter: i64) {
                    for i in 0..2_i64 {
                        yield request(out == $goal + i);
                    }
                }
            );
        };
    }
    twice!(i, i * 10);
    assert_eq!(said(tens(7)), [70, 71]);
}

#[test]
fn one_of_two_namesakes_can_be_moved_or_assigned() {
    macro_rules! define {
        ($theirs:ident, $template:literal) => {
            scenario!(
                fn body(mut $theirs: String, text: String) {
                    yield request(out == text.len());
                    drop(text);
                    let mut text = 5;
                    yield request(out == format!($template).len());
                    $theirs = "abcd".to_owned();
                    yield request(out == text);
                    text = 6;
                    yield request(out == $theirs.len() + text);
                }
            );
        };
    }
    define!(text, "{text}");
    assert_eq!(said(body("ab".into(), "c".into())), [1, 2, 5, 10]);
}

#[test]
fn a_callers_label_is_apart_from_the_macros_own() {
    macro_rules! define {
        ($theirs:lifetime, $leave:expr) => {
            scenario!(
                fn body() {
                    $theirs: for i in 0..3 {
                        'outer: for j in 0..3 {
                            yield request(out == i * 10 + j);
                            if i == 1 {
                                $leave;
                            }
                            if j == 1 {
                                break 'outer;
                            }
                        }
                    }
                }
            );
        };
    }
    define!('outer, break 'outer);
    assert_eq!(said(body()), [0, 1, 10]);
}
