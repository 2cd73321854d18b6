//! Models whose state spaces other tools have counted: BPjs and BPpy, in their own tests.

use sbp_runtime::prelude::*;
use sbp_runtime::{Cause, Incomplete};

use crate::common::philosophers::table;
use crate::common::*;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Sort)]
enum Signal {
    Hot,
    Cold,
}

scenario!(
    static signal: Signal;

    fn times(count: u32, wanted: Signal) {
        for _ in 0..count {
            yield request(signal == wanted);
        }
    }

    fn for_ever(wanted: Signal) {
        loop {
            yield request(signal == wanted);
        }
    }

    fn block_after_ten() {
        for _ in 0..10 {
            yield wait_for(signal == Signal::Hot);
        }
        yield block(signal == Signal::Hot);
    }

    fn never_hot_twice() {
        loop {
            yield wait_for(signal == Signal::Hot);
            yield wait_for(true).block(signal == Signal::Hot);
        }
    }

    fn fail_after_three() {
        yield wait_for(signal == Signal::Hot);
        yield wait_for(signal == Signal::Hot);
        yield wait_for(signal == Signal::Hot);
        panic!("too hot");
    }
);

/// The states, the deadlocks, and how many events lead to the nearest.
fn figures(model: &Model) -> (usize, usize, Option<usize>) {
    let graph = model.explore().unwrap();
    assert!(graph.is_complete());
    let nearest = match model.verify().unwrap() {
        Verdict::Holds => None,
        verdict => {
            let found = violation(Ok(verdict));
            assert!(matches!(found.cause(), Cause::Deadlock(_)), "{found}");
            Some(found.events().len())
        }
    };
    (graph.states(), graph.deadlocks(), nearest)
}

fn assert_figures<const N: usize>(
    scenarios: [Scenario; N],
    expected: (usize, usize, Option<usize>),
) {
    both_ways(|model| assert_eq!(figures(&model.with_all(scenarios.clone())), expected));
}

#[test]
fn two_requests_once_each() {
    assert_figures(
        [times(1, Signal::Hot), times(1, Signal::Cold)],
        (4, 0, None),
    );
}

#[test]
fn two_requests_for_ever() {
    assert_figures(
        [for_ever(Signal::Hot), for_ever(Signal::Cold)],
        (1, 0, None),
    );
}

#[test]
fn a_request_that_is_blocked_after_ten_times() {
    assert_figures(
        [for_ever(Signal::Hot), block_after_ten()],
        (11, 1, Some(10)),
    );
}

#[test]
fn three_hot_and_three_cold_doses() {
    let scenarios = [
        times(3, Signal::Hot),
        times(3, Signal::Cold),
        never_hot_twice(),
    ];
    assert_figures(scenarios, (19, 2, Some(4)));
}

#[test]
fn the_dining_philosophers() {
    for (seats, states) in (2..).zip([10, 35, 118, 392, 1297]) {
        assert_eq!(figures(&table(seats)), (states, 1, Some(seats)));
    }
    assert_eq!(figures(&table(3).shortcuts(false)), (35, 1, Some(3)));
}

#[test]
fn a_search_cut_short_does_not_hold() {
    let model = Model::new().with_all([for_ever(Signal::Hot), block_after_ten()]);
    let to_depth = |depth| model.search().max_depth(depth).verify();
    assert_eq!(
        to_depth(9),
        Ok(Verdict::Incomplete(Incomplete::DepthLimit(9)))
    );
    assert_eq!(violation(to_depth(10)).events().len(), 10);
}

#[test]
fn identical_yields_in_a_row_are_different_states() {
    let model = Model::new().with_all([for_ever(Signal::Hot), fail_after_three()]);
    let found = violation(model.verify());
    assert!(matches!(found.cause(), Cause::Panic(_)), "{found}");
    assert_eq!(found.events().len(), 3);
}
