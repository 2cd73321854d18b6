//! Control flow and locals around yields.

use std::collections::HashMap;
use std::rc::Rc;
use std::sync::{Arc, Mutex};

use sbp_runtime::prelude::*;

use crate::{out, said, say};

#[test]
fn the_taps_alternate() {
    scenario!(
        static hot: Bool;
        static cold: Bool;

        fn one_tap_at_a_time() {
            yield must(!(hot && cold));
        }

        fn add(tap: Var<Bool>, doses: u32) {
            for _ in 0..doses {
                yield may(tap).wait_for(tap);
            }
        }

        fn never_twice_in_a_row() {
            let mut last = yield wait_for(hot || cold);
            loop {
                let used = if last.get(hot) { hot } else { cold };
                last = yield must(!used).wait_for(true);
            }
        }
    );
    let taps = [
        add(hot, 3),
        add(cold, 3),
        one_tap_at_a_time(),
        never_twice_in_a_row(),
    ];
    let model = Model::new().with_all(taps);
    let trace = model.run(100).unwrap();
    let is_hot: Vec<_> = trace.events().iter().map(|event| event.get(hot)).collect();
    assert_eq!(is_hot.len(), 6);
    assert!(is_hot.windows(2).all(|pair| pair[0] != pair[1]));
    // The start, then two orders of five states each, and their two ends.
    assert_eq!(model.explore().unwrap().states(), 13);
}

#[test]
fn a_value_comes_out_of_a_statement_that_yields() {
    scenario!(
        fn values(first: bool) {
            let a = if first {
                yield from(say(1));
                10
            } else {
                20
            };
            let event = loop {
                let event = yield request(out == a);
                if event.get(out) > 0 {
                    break event;
                }
            };
            let boxed: Arc<dyn Fn(i64) -> i64 + Send + Sync> = match event.get(out) {
                10 => {
                    yield from(say(2));
                    Arc::new(|n| n + 1)
                }
                _ => Arc::new(|n| n - 1),
            };
            let b = 'found: {
                if first {
                    break 'found yield_free(3);
                }
                yield from(say(4));
                5
            };
            let last = match first {
                true => yield request(out == boxed(b)),
                false => yield request(out == boxed(b) * 100),
            };
            yield from(say(last.get(out) + 1));
        }
    );
    fn yield_free(n: i64) -> i64 {
        n
    }
    assert_eq!(said(values(true)), [1, 10, 2, 4, 5]);
    assert_eq!(said(values(false)), [20, 4, 400, 401]);
}

#[test]
fn a_local_has_one_type_in_every_state() {
    scenario!(
        fn inferred(mut spare: u8) {
            let mut narrow = 250u8;
            let mut list = Vec::new();
            let late;
            yield from(say(narrow.into()));
            narrow = 255;
            spare = 255;
            yield from(say(narrow.wrapping_add(2).into()));
            late = list.len();
            list.push(spare.wrapping_add(3));
            yield request(out == list[late]);
        }
    );
    assert_eq!(said(inferred(0)), [250, 1, 2]);
}

#[test]
fn only_what_a_yield_needs_must_be_cloneable() {
    scenario!(
        fn brief(items: Vec<i64>, skip: bool) {
            let shared = Rc::new(7);
            let first = &items[0];
            if skip {
                yield from(say(0));
                return;
            }
            for item in items.iter().filter(|item| **item > *first) {
                if *item > *shared {
                    let found = *item;
                    yield from(say(found));
                    return;
                }
            }
            yield request(out == *shared + *first);
        }
    );
    assert_eq!(said(brief(vec![1, 2], true)), [0]);
    assert_eq!(said(brief(vec![1, 2], false)), [8]);
    assert_eq!(said(brief(vec![1, 9], false)), [9]);
}

#[test]
fn a_local_is_dropped_at_the_first_yield_after_its_last_use() {
    #[derive(Clone)]
    struct Noisy(&'static str, Arc<Mutex<Vec<&'static str>>>);
    impl Drop for Noisy {
        fn drop(&mut self) {
            self.1.lock().unwrap().push(self.0);
        }
    }
    scenario!(
        fn guarded(log: Arc<Mutex<Vec<&'static str>>>) {
            let _early = Noisy("early", log.clone());
            let held = Noisy("held", log.clone());
            yield from(say(1));
            log.lock().unwrap().push("resumed");
            yield from(say(2));
            drop(held);
        }
    );
    let log = Arc::new(Mutex::new(Vec::new()));
    said(guarded(log.clone()));
    assert_eq!(*log.lock().unwrap(), ["early", "resumed", "held"]);
}

#[test]
fn other_macros_see_kept_locals_and_can_jump() {
    macro_rules! leave_unless {
        ($condition:expr) => {
            if !$condition {
                return;
            }
        };
    }
    scenario!(
        fn formatted(text: String, width: usize) {
            let mut count = 0;
            macro_rules! bump {
                () => {{
                    count += 1;
                    count
                }};
            }
            let moved = text.clone();
            drop(moved);
            for round in 0..5 {
                yield request(out == round);
                let padded = format!("{text:>width$}{moved}", moved = "!");
                assert_eq!(padded, "  a!");
                assert!(matches!(Some(round), Some(moved) if moved < 5));
                let doubled = vec![if round == 1 { continue } else { bump!() }; width - 1];
                leave_unless!(doubled.into_iter().sum::<i32>() < 6);
            }
        }
    );
    assert_eq!(said(formatted("a".to_owned(), 3)), [0, 1, 2, 3]);
}

#[test]
fn items_are_seen_from_their_whole_block() {
    scenario!(
        fn with_items(deep: bool) {
            let mut point = Point { x: twice(STEP) };
            yield request(out == point.x);
            if deep {
                const STEP: i64 = 100;
                use std::cmp::max as larger;
                yield request(out == STEP);
                point.x = larger(point.x, STEP + 1);
            }
            yield request(out == point.x + STEP);

            const STEP: i64 = 2;
            #[derive(Clone)]
            struct Point {
                x: i64,
            }
            fn twice(n: i64) -> i64 {
                n * 2
            }
        }
    );
    assert_eq!(said(with_items(true)), [4, 100, 103]);
    assert_eq!(said(with_items(false)), [4, 6]);
}

#[test]
fn generics_patterns_and_chains() {
    scenario!(
        fn each<T, const N: usize>(
            items: [T; N],
            (low, high): (i64, i64),
            show: impl Fn(T) -> i64 + Clone + Send + 'static,
        ) where
            T: Clone + Send + 'static,
        {
            let names = HashMap::from([(1, 10)]);
            for (index, item) in items.into_iter().enumerate().rev() {
                let value = show(item);
                let Some(extra) = names.get(&index).copied() else {
                    yield request(out == value);
                    continue;
                };
                if let Some(sum) = value.checked_add(extra)
                    && (low..high).contains(&sum)
                {
                    yield request(out == sum);
                    yield request(out == sum + 1);
                }
            }
        }
    );
    assert_eq!(
        said(each(["a", "bb", "ccc"], (0, 50), |text| text.len() as i64)),
        [3, 12, 13, 1]
    );
}

#[test]
fn scenarios_call_and_spawn_each_other() {
    scenario!(
        fn down(from: i64) {
            if from > 0 {
                yield request(out == from);
                yield from(down(from - 1));
                yield request(out == -from);
            }
        }

        fn launcher() {
            (2..3).for_each(|from| spawn(down(from)));
        }

        fn impatient() {
            yield from(interrupted());
            yield from(say(2));
        }

        fn interrupted() {
            yield may(out == 1).interrupt(out == 1);
        }
    );
    assert_eq!(said(launcher()), [2, 1, -1, -2]);
    assert_eq!(said(impatient()), [1, 2]);
}

#[test]
fn a_call_with_nothing_after_it_leaves_no_frame() {
    scenario!(
        fn forever(count: i64) {
            yield request(out == count);
            if count < 50 {
                yield from(forever(count + 1));
            } else {
                yield from(forever(0));
            }
        }
    );
    // With frames left behind, no state would ever be met twice.
    assert_eq!(
        Model::new().with(forever(0)).explore().unwrap().states(),
        51
    );
}

#[test]
fn cfg_can_remove_a_yield() {
    scenario!(
        fn configured() {
            #[cfg(not(test))]
            yield request(out == 1);
            #[cfg(test)]
            yield request(out == 2);
        }
    );
    assert_eq!(said(configured()), [2]);
}

#[test]
fn a_loop_that_misses_its_yields_is_stopped() {
    let line_of_the_loop = line!() + 3;
    scenario!(
        fn spinning(ready: bool) {
            loop {
                if ready {
                    yield wait_for(true);
                }
            }
        }
    );
    let model = Model::new().with(spinning(false));
    let error = model
        .stall_limit(std::time::Duration::from_millis(10))
        .run(1)
        .unwrap_err();
    assert_eq!(error.kind(), sbp_runtime::ErrorKind::Stalled);
    assert_eq!(error.location().unwrap().line(), line_of_the_loop);
}

#[test]
fn a_scenario_shows_the_yield_that_it_stands_at() {
    let first_line = line!() + 3;
    scenario!(
        fn counter() {
            yield may(out == 1).wait_for(out > 0);
            yield from(say(2));
        }
    );
    let mut run = Model::new().with(counter()).start();
    let shown = |run: &Run| format!("{:?}", run.scenarios().next().unwrap());
    let at = |line| format!("counter at {}:{line}: yield", file!());
    assert_eq!(
        shown(&run),
        format!("{} may(out == 1).wait_for(out > 0)", at(first_line))
    );
    run.step().unwrap();
    assert!(shown(&run).starts_with("say at "), "{}", shown(&run));
    assert!(shown(&run).ends_with("yield request(out == value)"));
}

#[test]
fn a_long_scenario_runs_through_all_its_enums() {
    macro_rules! saying {
        ($($value:literal)*) => {
            scenario!(
                fn long() {
                    for lap in 0..2 {
                        $(
                            yield request(out == lap * 100 + 2 * $value);
                            yield request(out == lap * 100 + 2 * $value + 1);
                        )*
                    }
                }
            );
        };
    }
    saying!(0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15 16 17 18 19);
    assert_eq!(said(long()), (0..40).chain(100..140).collect::<Vec<_>>());
    assert_eq!(Model::new().with(long()).explore().unwrap().states(), 81);
}
