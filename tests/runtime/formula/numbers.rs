//! Numbers that no machine word holds.

use sbp_runtime::prelude::*;
use sbp_runtime::{ErrorKind, Number};

use crate::common::*;

scenario!(
    static n: Int;
    static m: Int;
    static x: Real;
    static y: Real;
    #[input]
    static reading: Real;
);

/// Checks the event that meets `formula`, with shortcuts and without.
fn solving(formula: Formula, check: impl Fn(Event)) {
    both_ways(|model| check(first_event(model.with(offer(formula.clone())))));
}

#[test]
fn integers_go_past_i64() {
    solving(formula!(n == i64::MAX && m == n + 1), |event| {
        assert_eq!((event.try_get(n), event.try_get(m)), (Some(i64::MAX), None));
        assert_eq!(event.exact(m), Number::from(1u64 << 63));
    });
    solving(formula!(n == i64::MIN && m == n / -1), |event| {
        assert_eq!(event.get(n), i64::MIN);
        for term in [m.into(), formula!(-n), formula!(abs(n)), formula!(n * -1)] {
            assert_eq!(event.exact(term), Number::from(1u64 << 63));
        }
        assert!(event.holds(&formula!(n % -1 == 0 && n - 1 < n && m - 1 == i64::MAX)));
    });
    solving(
        formula!(n == 10u128.pow(38) && m == -n * 10u128.pow(38) - 7),
        |event| {
            assert_eq!(event.exact(m).to_string(), format!("-1{}7", "0".repeat(75)));
            assert!(event.holds(&formula!(m % 10 == -7 && m / n == -n)));
        },
    );
}

#[test]
fn reading_such_an_integer_as_i64_says_what_to_use() {
    scenario!(
        fn read() {
            let event = yield request(n == u64::MAX);
            yield request(m == event.get(n));
        }
    );
    let error = Model::new().with(read()).run(2).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Panic);
    assert_mentions(error, &[&u64::MAX.to_string(), "event.exact(n)"]);
}

#[test]
fn a_float_is_the_decimal_that_it_prints_as() {
    solving(formula!(x == 0.1 && y == x + 0.2), |event| {
        assert_eq!(event.exact(y).fraction(), Some((3.into(), 10.into())));
        assert!(event.holds(&formula!(y == 0.3 && x == 0.1f32)));
    });
}

#[test]
fn any_float_comes_back_as_it_went_in() {
    let mut rng = fastrand::Rng::with_seed(1);
    let random = std::iter::repeat_with(|| f64::from_bits(rng.u64(..)));
    let edges = [
        1e300,
        -1e-300,
        f64::MAX,
        f64::MIN_POSITIVE,
        5e-324,
        0.1 + 0.2,
        1e23,
        2f64.powi(63),
    ];
    let floats: Vec<f64> = random
        .filter(|float| float.is_finite())
        .take(60)
        .chain(edges)
        .collect();
    both_ways(|model| {
        let mut run = model.with(offer(formula!(x == reading))).start();
        for float in &floats {
            run.set(reading, *float).unwrap();
            let event = next_event(&mut run);
            assert_eq!(event.get(x), *float);
            assert_eq!(event.exact(x).to_string(), float.to_string());
        }
    });
}

#[test]
fn the_huge_and_the_tiny_mix_exactly() {
    solving(formula!(x == 1e300 && y - 1e-300 == x), |event| {
        assert!(event.holds(&formula!(y > x && (y - x) * 1e300 == 1)));
        let digits = format!("1{}.{}1", "0".repeat(300), "0".repeat(299));
        assert_eq!((event.get(y), event.exact(y).to_string()), (1e300, digits));
        assert_eq!(event.exact(formula!(x * x)).to_f64(), f64::INFINITY);
    });
    solving(formula!(x > 0 && x < 1e-300), |event| {
        assert!(event.exact(x) > Number::from(0) && event.get(x) <= 1e-300);
    });
}

#[test]
fn an_irrational_solution_is_exact() {
    solving(formula!(x * x == 2 && x > 0 && y * y * y == -3), |event| {
        assert_eq!(
            (event.get(x), event.exact(x).fraction()),
            (std::f64::consts::SQRT_2, None)
        );
        assert!((event.get(y) + 3f64.cbrt()).abs() < 1e-15);
        assert!(event.holds(&formula!(
            x * x == 2 && x != event.get(x) && 2 / x == x && x + y < 0
        )));
        assert_eq!(
            event.exact(formula!((x + y) * (x - y) + y * y)),
            Number::from(2)
        );
        assert_eq!(format!("{:#}", event.exact(x)), "root(2, x^2 - 2)");
    });
}

#[test]
fn waits_are_judged_exactly_on_an_irrational() {
    let woken = [
        formula!(x * x == 2),
        formula!(x > 1.414 && x < 1.415),
        formula!(x * x * x == 2 * x),
    ];
    let asleep = [formula!(x == std::f64::consts::SQRT_2), formula!(x * x > 2)];
    both_ways(|model| {
        let model = model.with(request_once(formula!(x * x == 2 && x > 0)));
        let alive_with = |waits: &[Formula]| {
            let mut run = model
                .clone()
                .with_all(waits.iter().cloned().map(wait_once))
                .start();
            next_event(&mut run);
            run.scenarios().count()
        };
        assert_eq!([alive_with(&woken), alive_with(&asleep)], [0, 2]);
    });
}

#[test]
fn an_irrational_goes_back_into_formulas_and_inputs() {
    let root = first_event(Model::new().with(offer(formula!(x * x == 2 && x < 0)))).exact(x);
    solving(formula!(x == root && y == x * root + 1), |event| {
        assert_eq!((event.exact(x), event.get(y)), (root.clone(), 3.0));
    });
    both_ways(|model| {
        let mut run = model
            .with(offer(formula!(n < reading && n + 1 > reading)))
            .start();
        run.set(reading, root.clone()).unwrap();
        assert_eq!(next_event(&mut run).get(n), -2);
    });
}

#[test]
fn an_integer_is_never_a_fraction_or_a_root() {
    for formula in [
        formula!(n == 2.5),
        formula!(n == x && x * 2 == 1),
        formula!(n * n == 2),
    ] {
        both_ways(|model| {
            let step = model.with(offer(formula.clone())).start().step();
            assert!(matches!(step, Ok(Step::Deadlock(_))), "{formula}: {step:?}");
        });
    }
}

#[test]
fn a_product_that_needs_a_longer_search_is_still_solved() {
    let factors = formula!(n * m == 1009 * 1013 && 1 < n && n < m && m < 2000);
    let event = first_event(Model::new().with(offer(factors)));
    assert_eq!((event.get(n), event.get(m)), (1009, 1013));
}
