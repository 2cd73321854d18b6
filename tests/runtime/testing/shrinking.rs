//! Shrinking keeps to proptest's contract and limits. Work is counted in runs of the model.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::time::Duration;

use proptest::strategy::{Strategy, ValueTree};
use proptest::test_runner::{Config, RngAlgorithm, TestCaseError, TestError, TestRng, TestRunner};
use sbp_runtime::Traces;
use sbp_runtime::prelude::*;

scenario!(
    #[range(1..=1000)]
    static amount: Int;

    fn paying(runs: Arc<AtomicUsize>, pause: Duration) {
        runs.fetch_add(1, Relaxed);
        std::thread::sleep(pause);
        yield may(amount > 0);
    }
);

fn traces(pause: Duration) -> (Traces, Arc<AtomicUsize>) {
    let runs = Arc::<AtomicUsize>::default();
    (
        Model::new().with(paying(runs.clone(), pause)).traces(30),
        runs,
    )
}

fn runner(max_shrink_iters: u32, max_shrink_time: u32) -> TestRunner {
    let config = Config {
        failure_persistence: None,
        max_shrink_iters,
        max_shrink_time,
        ..Config::default()
    };
    TestRunner::new_with_rng(config, TestRng::deterministic_rng(RngAlgorithm::ChaCha))
}

/// Only the first run fails, so shrinking would try every edit.
fn shrink(mut runner: TestRunner, traces: impl Strategy<Value = Trace>) {
    let first = std::cell::OnceCell::new();
    let result = runner.run(&traces, |trace| {
        match *first.get_or_init(|| trace.clone()) == trace {
            true => Err(TestCaseError::fail("first")),
            false => Ok(()),
        }
    });
    assert!(matches!(result, Err(TestError::Fail(_, trace)) if Some(&trace) == first.get()));
}

#[test]
fn it_stops_at_the_limit_on_iterations() {
    let (plain, runs) = traces(Duration::ZERO);
    shrink(runner(3, 0), plain.clone());
    assert!(runs.swap(0, Relaxed) <= 6);
    shrink(runner(3, 0), plain.prop_filter("any", |_| true));
    assert!(runs.load(Relaxed) <= 6);
}

#[test]
fn it_stops_at_the_limit_on_time() {
    let (slow, runs) = traces(Duration::from_millis(10));
    shrink(runner(10_000, 25), slow.prop_filter("any", |_| true));
    assert!(runs.load(Relaxed) <= 5);
}

#[test]
fn complicating_with_no_test_goes_straight_back() {
    let (traces, runs) = traces(Duration::ZERO);
    let mut tree = traces.new_tree(&mut runner(10_000, 0)).unwrap();
    for _ in 0..3 {
        let before = tree.current();
        assert!(tree.simplify());
        let (mut back, spent) = (tree.clone(), runs.load(Relaxed));
        assert!(back.complicate() && !back.complicate());
        assert_eq!((back.current(), runs.load(Relaxed)), (before, spent));
    }
}
