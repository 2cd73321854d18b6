//! Types that rustc learns inside a loop, after its yield, and needs after the loop.

use std::collections::HashMap;
use std::rc::Rc;

use sbp_runtime::prelude::*;

use crate::{out, said};

scenario!(
    fn option() {
        let mut last = None;
        for value in [1, 2] {
            let event = yield request(out == value);
            last = Some(event);
        }
        if let Some(event) = last {
            yield request(out == event.get(out) * 10);
        }
    }

    fn vector() {
        let mut seen = Vec::new();
        while seen.len() < 2 {
            let event = yield request(out == -3);
            seen.push(event.get(out));
        }
        yield request(out == seen[0].abs());
    }

    fn map_in_nested_loops() {
        let mut events = HashMap::new();
        for row in 0..2 {
            for column in 0..1 {
                let event = yield request(out == 5 + row);
                events.insert((row, column), event);
            }
            yield request(out == events[&(row, 0)].get(out) * 2);
        }
    }

    fn float() {
        let mut total = 0.0;
        loop {
            if total > 10.0 {
                break;
            }
            let event = yield request(out == 8);
            total += event.get(out) as f64;
        }
        yield request(out == total.sqrt());
    }

    fn leaves_with_a_value_that_cannot_be_kept() {
        let mut laps = 0;
        let shared = loop {
            if laps == 2 {
                break Rc::new(laps);
            }
            yield request(out == laps);
            laps += 1;
        };
        let sum = *shared + laps;
        yield request(out == sum);
    }
);

#[test]
fn a_type_that_a_loop_settles_is_known_after_it() {
    assert_eq!(said(option()), [1, 2, 20]);
    assert_eq!(said(vector()), [-3, -3, 3]);
    assert_eq!(said(map_in_nested_loops()), [5, 10, 6, 12]);
    assert_eq!(said(float()), [8, 8, 4]);
}

#[test]
fn what_a_loop_gives_before_its_yield_is_not_kept() {
    assert_eq!(said(leaves_with_a_value_that_cannot_be_kept()), [0, 1, 4]);
}

#[test]
fn a_kept_type_may_be_settled_only_by_the_fallback_of_a_literal() {
    sbp_runtime::scenario!(
        fn late() {
            let (sum, list) = (std::ops::Add::add(1, 2), vec![std::ops::Neg::neg(1)]);
            yield wait_for(true);
            std::hint::black_box((sum, list));
        }
    );
    assert_eq!(crate::said(late()), [0; 0]);
}
