//! Scenarios that give a value, the labels beside `from`, and yields inside expressions.

use std::num::ParseIntError;
use std::sync::Arc;

use sbp_runtime::prelude::*;

use crate::{out, said, say};

macro_rules! bail {
    ($error:expr) => {
        return Err($error.into())
    };
}

scenario!(
    static stop: Bool;
    static halt: Bool;

    fn echo(value: i64) -> i64 {
        (yield request(out == value)).get(out)
    }

    fn parse(text: &'static str) -> Result<i64, ParseIntError> {
        let number = text.parse()?;
        Ok(yield from(echo(number)))
    }

    fn add(a: &'static str, b: &'static str) -> Result<i64, Box<dyn std::error::Error>> {
        let total = (yield from(parse(a)))? + (yield from(parse(b)))?;
        if total > 10 {
            bail!("too large");
        }
        Ok(total)
    }

    fn count(from: i64) -> i64 {
        for next in from..from + 3 {
            yield request(out == next);
        }
        from
    }

    /// Sets `variable` in the event where `out` is `at`, and in no other.
    fn raise(variable: Var<Bool>, at: i64) {
        yield must(variable == (out == at));
    }
);

fn said_with(scenarios: impl IntoIterator<Item = Scenario>) -> Vec<i64> {
    let trace = Model::new().with_all(scenarios).run(100).unwrap();
    trace.events().iter().map(|event| event.get(out)).collect()
}

#[test]
fn return_and_the_question_mark_work_as_in_a_function() {
    scenario!(
        fn show(a: &'static str, b: &'static str) {
            let total = yield from(add(a, b));
            let shown = total.unwrap_or_else(|error| -(error.to_string().len() as i64));
            yield from(say(shown));
        }
    );
    assert_eq!(said(show("1", "2")), [1, 2, 3]);
    assert_eq!(said(show("9", "2")), [9, 2, -9]);
    assert_eq!(said(show("1", "x")), [1, -29]);
}

#[test]
fn a_value_comes_out_of_any_tail() {
    scenario!(
        fn pick(way: u8) -> Arc<dyn Fn() -> i64 + Send + Sync> {
            match way {
                0 => Arc::new(|| 10),
                1 => loop {
                    yield from(say(1));
                    if way == 1 {
                        break Arc::new(|| 11);
                    }
                },
                2 => 'found: {
                    if (yield from(echo(2))) == 2 {
                        break 'found Arc::new(|| 12);
                    }
                    unreachable!();
                }
                _ => {
                    yield from(say(3));
                    return yield from(pick(0));
                }
            }
        }

        fn same<T: Clone + Send + 'static>(value: T) -> T {
            yield from(say(0));
            value
        }

        fn all_ways() {
            for way in 0..4 {
                let found = (yield from(pick(way)))();
                yield from(say(found));
            }
            let () = yield from(same(()));
            let last = (yield from(same(vec![4, 5]))).pop().unwrap();
            yield from(echo(last));
        }
    );
    assert_eq!(said(all_ways()), [10, 1, 11, 2, 12, 3, 10, 0, 0, 5]);
}

#[test]
fn a_tail_call_with_a_value_keeps_no_frame() {
    scenario!(
        fn until_stopped() -> i64 {
            if (yield request(stop).request(!stop)).get(stop) {
                return 1;
            }
            yield from(until_stopped())
        }

        fn caller() {
            let value = yield from(until_stopped());
            assert_eq!(value, 1);
        }
    );
    let graph = Model::new().with(caller()).explore().unwrap();
    assert_eq!((graph.verdict(), graph.states()), (Verdict::Holds, 2));
}

#[test]
fn operands_keep_their_order() {
    scenario!(
        fn body() {
            let mut n = 1;
            let mut cells = [0; 3];
            let pair = (n, {
                n += 1;
                yield from(echo(n))
            });
            cells[(yield from(echo(1))) as usize] += pair.0 * 10 + (yield from(echo(3)));
            let mut seen = vec![pair.1];
            seen.push(yield from(echo(cells[1])));
            if n == 0 && (yield from(echo(98))) > 0
                || (yield from(echo(4))) == 4
                || (yield from(echo(99))) > 0
            {
                yield from(say(seen.iter().sum()));
            }
            while (yield from(echo(n))) < 3 {
                n += 1;
            }
        }
    );
    assert_eq!(said(body()), [2, 3, 1, 13, 4, 15, 2, 3]);
}

#[test]
fn a_yield_can_be_tested_by_a_pattern() {
    scenario!(
        fn below(value: i64, limit: i64) -> Option<i64> {
            let value = yield from(echo(value));
            (value < limit).then_some(value)
        }

        fn body() {
            let mut next = 0;
            while let Some(value) = yield from(below(next, 2)) {
                next = value + 1;
            }
            if let Some(value) = (yield from(below(5, 9)))
                && value > 4
            {
                yield from(say(50));
            }
            match yield from(below(6, 0)) {
                Some(_) => return,
                None => yield from(say(60)),
            }
            let Some(_) = (yield from(below(7, 0))) else {
                yield from(say(70));
                return;
            };
        }
    );
    assert_eq!(said(body()), [0, 1, 2, 5, 50, 6, 60, 7, 70]);
}

scenario!(
    fn inner() -> i64 {
        let found = yield from(count(1)).interrupt(halt);
        yield from(say(found.unwrap_or(-1)));
        100
    }

    fn outer() {
        let found = yield from(inner()).interrupt(stop);
        yield from(say(found.unwrap_or(-100)));
    }
);

#[test]
fn an_interrupt_ends_the_callee_however_deep() {
    let with = |stop_at, halt_at| said_with([outer(), raise(stop, stop_at), raise(halt, halt_at)]);
    assert_eq!(with(9, 9), [1, 2, 3, 1, 100]);
    assert_eq!(with(9, 2), [1, 2, -1, 100]);
    assert_eq!(with(2, 9), [1, 2, -100]);
    assert_eq!(with(2, 2), [1, 2, -100], "the outer one wins");
    assert_eq!(with(-1, 3), [1, 2, 3, -1, -100]);
}

#[test]
fn the_verifier_follows_each_interrupt() {
    scenario!(
        fn anything() {
            yield may(true).must(stop || halt || !stop);
        }

        fn expecting(not: Option<Option<()>>) {
            let found = yield from(middle()).interrupt(stop);
            assert_ne!(found, not);
        }

        fn middle() -> Option<()> {
            yield from(say(1)).interrupt(halt)
        }
    );
    for outcome in [None, Some(None), Some(Some(()))] {
        let model = Model::new().with_all([anything(), expecting(outcome)]);
        assert!(matches!(model.verify().unwrap(), Verdict::Violated(_)));
    }
}

#[test]
fn constraints_beside_from_hold_while_it_runs() {
    scenario!(
        fn most() {
            yield request(out <= 9).maximize(out);
        }

        fn twice() {
            yield from(most()).block(out == 5);
            yield from(most()).soft(out == 2);
            yield from(most());
        }

        fn body() {
            yield must(out <= 5).from(twice());
            yield from(most());
        }
    );
    assert_eq!(said(body()), [4, 2, 5, 9]);
}

#[test]
fn states_differ_by_what_their_callers_state() {
    scenario!(
        fn slowly() {
            yield from(say(0));
            yield from(say(7));
        }

        fn limited() {
            let limit = if (yield request(stop).request(!stop)).get(stop) {
                9
            } else {
                5
            };
            yield from(slowly()).must(out < limit);
        }
    );
    let graph = Model::new().with(limited()).explore().unwrap();
    assert!(matches!(graph.verdict(), Verdict::Violated(_)));
    assert_eq!(graph.states(), 6);
}

#[test]
fn nested_timeouts_each_count_from_their_own_call() {
    use std::time::Duration;

    scenario!(
        fn ticks() {
            for next in 1.. {
                yield timeout(Duration::from_secs(2));
                yield from(say(next));
            }
        }

        fn rounds() {
            loop {
                let ended = yield from(ticks()).timeout(Duration::from_secs(5));
                assert_eq!(ended, None);
            }
        }

        fn body() {
            yield from(rounds()).timeout(Duration::from_secs(13));
            yield from(say(100));
        }
    );
    let trace = Model::new().with(body()).run(100).unwrap();
    let timed = |event: &Event| (event.time().as_secs(), event.get(out));
    assert_eq!(
        Vec::from_iter(trace.events().iter().map(timed)),
        [(2, 1), (4, 2), (7, 1), (9, 2), (12, 1), (13, 100)]
    );
}
