//! Model-based testing of the `lru` crate. It passes, and each of three faults planted in a
//! wrapper shrinks from 60 calls to a few.

#[path = "../shared/pictures.rs"]
mod pictures;
mod rules;
mod wrapper;

use proptest::prelude::*;
use proptest::test_runner::{RngAlgorithm, TestError, TestRng, TestRunner};
use sbp_runtime::Trace;

use crate::rules::{call, evicted, found, key, model};
use crate::wrapper::{Cache, FAULTS, Fault};

const CALLS: usize = 60;

/// Makes the calls of `trace`, and compares what the cache gives with what the model says.
fn check(trace: &Trace, fault: Option<Fault>) -> Result<(), TestCaseError> {
    let mut cache = Cache::new(fault);
    for event in trace.events() {
        let given = cache.call(event.get(call), event.get(key) as u8);
        prop_assert_eq!(given, (event.get(found), event.get(evicted)));
    }
    Ok(())
}

/// What `proptest!` does, with a fixed seed and no regression file. It gives the failure.
fn test(fault: Option<Fault>, seed: u8) -> Option<TestError<Trace>> {
    let config = ProptestConfig {
        cases: 50,
        max_shrink_iters: 1024,
        failure_persistence: None,
        ..ProptestConfig::default()
    };
    let rng = TestRng::from_seed(RngAlgorithm::ChaCha, &[seed; 32]);
    TestRunner::new_with_rng(config, rng)
        .run(&model().traces(CALLS), |trace| check(&trace, fault))
        .err()
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    if let Some(failure) = test(None, 0) {
        return Err(failure.into());
    }
    println!("lru: 50 runs of {CALLS} calls agree with the model");
    for fault in FAULTS {
        let Some(TestError::Fail(_, trace)) = test(Some(fault), 0) else {
            return Err(format!("{fault:?} was not found").into());
        };
        println!("\n{fault:?}: the cache gives something else at the last of these calls");
        (trace.events().iter()).for_each(|event| println!("  {event}"));
        pictures::save(
            &format!("{fault:?}.html"),
            &model().to_html(trace.events())?,
        )?;
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use proptest::test_runner::RngSeed;

    use super::*;
    use crate::rules::Call::{self, Get, Push};

    proptest! {
        #![proptest_config(ProptestConfig {
            cases: 20,
            rng_seed: RngSeed::Fixed(0),
            ..ProptestConfig::default()
        })]

        #[test]
        fn the_cache_keeps_its_rules(trace in model().traces(CALLS)) {
            check(&trace, None)?;
        }
    }

    fn shrunk(fault: Fault, seed: u8) -> Vec<(Call, i64)> {
        let Some(TestError::Fail(_, trace)) = test(Some(fault), seed) else {
            panic!("{fault:?} was not found");
        };
        assert!(check(&trace, Some(fault)).is_err() && check(&trace, None).is_ok());
        trace
            .events()
            .iter()
            .map(|it| (it.get(call), it.get(key)))
            .collect()
    }

    #[test]
    fn a_get_that_is_no_use_takes_a_full_cache_a_get_and_a_new_key() {
        for seed in 0..3 {
            let calls = shrunk(Fault::GetIsNoUse, seed);
            let count = |wanted| calls.iter().filter(|it| it.0 == wanted).count();
            assert_eq!(
                (count(Push(0)), count(Get), calls.len()),
                (4, 1, 5),
                "{calls:?}"
            );
        }
    }

    #[test]
    fn a_kept_value_takes_two_pushes_and_a_look() {
        for seed in 0..3 {
            let calls = shrunk(Fault::PushKeepsTheOldValue, seed);
            let least = [[0, 1], [1, 0]].map(|[a, b]| vec![(Push(a), 0), (Push(b), 0), (Get, 0)]);
            assert!(least.contains(&calls), "{calls:?}");
        }
    }

    #[test]
    fn a_lost_top_bit_takes_the_least_value_that_has_it() {
        for seed in 0..3 {
            assert_eq!(
                shrunk(Fault::ValuesLoseTheirTopBit, seed),
                [(Push(128), 0), (Get, 0)]
            );
        }
    }
}
