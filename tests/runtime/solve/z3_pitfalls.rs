//! Questions on which z3, taken at its word or with its defaults, is wrong or very slow.

use std::time::Duration;

use sbp_runtime::ErrorKind;
use sbp_runtime::prelude::*;

use crate::common::*;

scenario!(
    static a: Bool;
    static b: Bool;
    static c: Bool;
    static r: Real;
    #[range(0..=12)]
    static x: Int;
    #[input]
    #[range(0..=300)]
    static n: Int;

    fn most<S: sbp_runtime::Numeric>(wish: Formula, term: Formula<S>) {
        yield request(wish).maximize(term);
    }
);

/// An exponential search would run out of this time.
fn first(model: Model) -> Event {
    first_event(model.timeout(Duration::from_secs(10)))
}

fn flags(count: usize) -> Vec<Var<Bool>> {
    (0..count).map(|i| Var::new(format!("pick{i}"))).collect()
}

#[test]
fn a_remainder_of_a_wide_input_can_deadlock() {
    both_ways(|model| {
        violation(model.with(request_once(formula!(x % 3 > n % 3))).verify());
    });
}

#[test]
fn a_soft_that_can_hold_does() {
    both_ways(|model| {
        let wishes = [formula!(a), formula!(!a), formula!(c)].map(prefer);
        let model = model.with(request_once(formula!(sum([a, b]) == 0)));
        assert!(first(model.with_all(wishes)).get(c));
    });
}

#[test]
fn small_integers_have_a_greatest_sum() {
    for (count, limit) in [(6, 25), (20, 77)] {
        let bins: Vec<Var<Int>> = (0..count).map(|_| Var::with_range("bin", 0..=10)).collect();
        both_ways(|model| {
            let event =
                first(model.with(most(formula!(sum(&bins) <= limit), formula!(sum(&bins)))));
            assert!(event.holds(&formula!(sum(&bins) == limit)));
        });
    }
}

#[test]
fn half_of_many_can_be_picked() {
    for half in [12, 40] {
        let picks = flags(2 * half);
        let limits = [
            formula!(at_most(half, &picks)),
            formula!(sum(&picks) <= half),
            formula!(at_least(half, picks.iter().map(|pick| formula!(!*pick)))),
        ];
        for limit in limits {
            both_ways(|model| {
                let by_objective = model
                    .clone()
                    .with(most(limit.clone(), formula!(sum(&picks))));
                let wishes = picks.iter().map(|pick| prefer(formula!(*pick)));
                let by_softs = model.with(request_once(limit.clone())).with_all(wishes);
                for model in [by_objective, by_softs] {
                    assert!(
                        first(model).holds(&formula!(sum(&picks) == half)),
                        "{limit}"
                    );
                }
            });
        }
    }
}

#[test]
fn an_open_bound_is_no_optimum() {
    both_ways(|model| {
        let model = model.with(most(formula!(r > 0 && r < 1), formula!(r)));
        assert_eq!(model.run(1).unwrap_err().kind(), ErrorKind::NoOptimum);
    });
}
