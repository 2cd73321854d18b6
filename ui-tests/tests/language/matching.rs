//! On a Rust value, a `match` in a formula is Rust's own.

use std::cell::Cell;
use std::cmp::Ordering;

use sbp_runtime::prelude::*;

use super::{out, said};

/// Neither `Clone` nor a sort.
enum Job {
    Idle,
    Print(i64, String),
}

enum Either<L, R> {
    Left(L),
    Right(R),
    Neither,
}

fn length(text: String) -> usize {
    text.len()
}

fn sum(values: &[i64]) -> i64 {
    values.iter().sum::<i64>() + 100
}

fn value(term: Formula<Int>) -> String {
    term.to_string()
}

#[test]
fn bindings_are_rust_values() {
    let (cells, at) = ([Var::<Int>::new("a"), Var::new("b")], Some(1));
    assert_eq!(
        value(formula!(match at {
            Some(i) => cells[i],
            None => cells[0],
        })),
        "b"
    );

    let job = &Job::Print(2, "abc".to_owned());
    assert_eq!(
        value(formula!(match *job {
            Job::Print(pages, _) => pages,
            Job::Idle => 0,
        })),
        "2"
    );
    assert_eq!(
        value(formula!(match job {
            Job::Print(_, text) => text.len(),
            _ => 0,
        })),
        "3"
    );
    assert_eq!(
        value(formula!(match Job::Idle {
            Job::Print(_, ref text) => text.len(),
            _ => 7,
        })),
        "7"
    );

    let owned = Some("ab".to_owned());
    assert_eq!(
        value(formula!(match owned {
            Some(text) => length(text),
            None => 0,
        })),
        "2"
    );
}

#[test]
fn any_type_can_be_matched() {
    let (word, items) = ("go".to_owned(), vec![1, 2, 3]);
    let sides = [Either::Left('x'), Either::Right(1.5), Either::Neither];
    let terms = [
        formula!(match word.as_str() {
            "stop" => 0,
            "go" => 1,
            _ => 2,
        }),
        formula!(match items[..] {
            [first, .., last] => last - first,
            _ => 0,
        }),
        formula!(match &items[..] {
            [_, rest @ ..] => rest.len() + 1,
            [] => 0,
        }),
        formula!(match items.len().cmp(&3) {
            Ordering::Equal => 4,
            _ => 0,
        }),
        formula!(match sides[0] {
            Either::Left('a'..='z') => 5,
            _ => 0,
        }),
        formula!(match &sides[1] {
            Either::Neither => 0,
            Either::Right(x) if *x > 1.0 => 6,
            _ => 0,
        }),
        formula!(match items.first() {
            Some(&first) => first + 6,
            None => 0,
        }),
        formula!(if let Some(last) = items.last()
            && *last > 2
        {
            last + 5
        } else {
            0
        }),
    ];
    assert_eq!(terms.map(value).concat(), "12345678");
}

#[test]
fn only_the_arm_that_fits_is_evaluated() {
    let calls = Cell::new(0);
    let count = |result: bool| {
        calls.set(calls.get() + 1);
        result
    };
    let picked = formula!(match Some(count(true)) {
        None => unreachable!(),
        Some(true) if count(false) => panic!("the guard failed"),
        Some(_) => count(true),
    });
    assert_eq!((picked, calls.get()), (true.into(), 3));
}

scenario!(
    fn choose(mode: u8, text: String) {
        yield request(
            out == match mode {
                0 => length(text) as i64,
                1 => sum(&[1]),
                _ => -(length(text) as i64),
            },
        );
        yield request(match mode {
            0 => out == 10,
            n if n > 1 => out == n,
            _ => out > 4 && out < 6,
        });
    }
);

#[test]
fn the_arms_are_rust_unless_they_name_a_variable() {
    assert_eq!(said(choose(0, "ab".into())), [2, 10]);
    assert_eq!(said(choose(1, "ab".into())), [101, 5]);
    assert_eq!(said(choose(7, "ab".into())), [-2, 7]);
}

mod overriding {
    use super::*;

    fn max(a: i64, b: i64) -> i64 {
        a * 10 + b
    }

    fn abs(text: &str) -> usize {
        text.len()
    }

    fn sum(values: Vec<i64>) -> i64 {
        values.iter().sum::<i64>() + 100
    }

    fn any(a: bool, b: bool) -> i64 {
        i64::from(a || b)
    }

    #[test]
    fn an_arm_calls_the_users_own_function() {
        let (some, values) = (Some(2), vec![1, 2]);
        let terms = [
            formula!(match some {
                Some(n) => max(n, 3) + min(n, 1),
                None => 0,
            }),
            formula!(match some {
                Some(_) if abs("abc") == 3 => sum(values),
                _ => 0,
            }),
            formula!(match some {
                Some(n) => any(n > 5, true),
                None => 0,
            }),
            formula!(
                i64::from(true)
                    * if matches!(some, Some(n) if max(n, 1) == 21) {
                        7
                    } else {
                        0
                    }
            ),
        ];
        assert_eq!(terms.map(value), ["24", "103", "1", "7"]);
    }

    scenario!(
        static asked: Option<u8>;

        fn on_a_variable() {
            yield request(
                asked == Some(2)
                    && out
                        == match asked {
                            Some(n) => max(n, 3),
                            None => 0,
                        },
            );
        }

        fn not_overridden(subject: Formula<Option<u8>>) {
            yield request(
                asked == Some(9)
                    && match subject {
                        Some(n) => out == min(n, 4) && at_most(1, [n > 3, n > 9]),
                        None => false,
                    },
            );
        }
    );

    #[test]
    fn an_arm_on_a_variable_calls_the_builtin() {
        assert_eq!(said(on_a_variable()), [3]);
        assert_eq!(said(not_overridden(asked.into())), [4]);
    }
}

#[test]
fn two_arms_can_move_one_local() {
    fn pages(job: Job) -> i64 {
        match job {
            Job::Print(pages, _) => pages,
            Job::Idle => 0,
        }
    }

    for (mode, expected) in [(Some(1), "4"), (Some(0), "3"), (None, "-3")] {
        let [first, second] = [(); 2].map(|()| Job::Print(3, String::new()));
        let by_match = formula!(match mode {
            Some(n) if n > 0 => pages(first) + n,
            Some(_) => pages(first),
            None => -pages(first),
        });
        let by_if_let = formula!(if let Some(n) = mode {
            pages(second) + n
        } else {
            -pages(second)
        });
        assert_eq!([by_match, by_if_let].map(value), [expected; 2]);
    }
}

#[test]
fn what_a_call_gives_need_not_be_clone() {
    #[derive(PartialEq)]
    struct Ticket(i64);

    let (number, lock) = (Some(2), std::sync::Mutex::new(3));
    let mut counts = std::collections::HashMap::from([("a", 3)]);
    let is_second = formula!(
        match number {
            Some(n) => Ticket(n),
            None => Ticket(0),
        } == Ticket(2)
    );
    assert_eq!(is_second.to_string(), "true");
    let terms = [
        formula!(match lock.lock() {
            Ok(guard) => *guard,
            Err(_) => panic!("no thread has panicked"),
        }),
        formula!(match counts.get_mut("a") {
            Some(count) => std::mem::replace(count, 0) + 1,
            None => 0,
        }),
        formula!(if let Err(error) = std::fs::read("") {
            i64::from(error.kind() == std::io::ErrorKind::NotFound)
        } else {
            0
        }),
    ];
    assert_eq!(terms.map(value), ["3", "4", "1"]);
    for (text, expected) in [("7", "out == 7"), ("", "out > 0")] {
        let constraint = formula!(match text.parse::<i64>() {
            Ok(number) => out == number,
            Err(_) => out > 0,
        });
        assert_eq!(constraint.to_string(), expected);
    }
}

#[test]
fn a_binding_can_be_moved_from_a_subject_that_is_not_clone() {
    let job = |text: &str| Job::Print(2, text.to_owned());
    let kept = job("abc");
    let terms = [
        formula!(match (kept, job("ab")) {
            (Job::Print(_, first), Job::Print(_, second)) if first == second => 0,
            (Job::Print(_, first), Job::Print(_, second)) => length(first) * 10 + length(second),
            _ => 1,
        }),
        formula!(if let Job::Print(_, text) = job("a") {
            length(text)
        } else {
            0
        }),
    ];
    assert_eq!(terms.map(value), ["32", "1"]);
}

#[test]
fn a_binding_with_methods_of_its_own_need_not_be_clone() {
    let source = |on: bool| {
        on.then(|| Box::new(|| 4_i64) as Box<dyn Fn() -> i64>)
            .into_iter()
            .map(|it| it())
    };
    let items = |on: bool| Some(source(on));
    let terms = [
        formula!(match items(true) {
            Some(rest) => rest.sum::<i64>(),
            None => 0,
        }),
        formula!(if let Some(mut rest) = items(false) {
            rest.next().unwrap_or(7)
        } else {
            0
        }),
    ];
    assert_eq!(terms.map(value), ["4", "7"]);
}

#[test]
fn an_arm_can_leave_a_loop() {
    let mut terms = Vec::new();
    for item in [Some(1), Some(0), Some(2), None, Some(3)] {
        terms.push(value(formula!(match item {
            Some(0) => continue,
            Some(n) => n,
            None => break,
        })));
    }
    assert_eq!(terms, ["1", "2"]);
}

scenario!(
    fn nest(outer: Var<Int>) {
        yield request(match outer {
            0 => matches!(out, 6),
            _ => false,
        });
    }
);

#[test]
fn nested_matches_give_no_warning() {
    assert_eq!(said(nest(Var::new("outer"))), [6]);
}
