//! `soft` and the objectives over unbounded numbers, which brute force cannot reach.

use sbp_runtime::prelude::*;
use sbp_runtime::{ErrorKind, Number};

use crate::common::*;

scenario!(
    static x: Real;
    static y: Real;
    static n: Int;
    static m: Int;
    #[input]
    static ceiling: Int;

    fn wish(formula: Formula, weight: u128) {
        yield soft(formula, weight);
    }
);

fn best(allowed: Formula, goals: impl IntoIterator<Item = Scenario>) -> Event {
    first_event(Model::new().with(offer(allowed)).with_all(goals))
}

#[test]
fn a_linear_program_has_its_exact_optimum() {
    let polygon = formula!(x >= 0 && y >= 0 && 2 * x + y <= 4 && x + 2 * y <= 3);
    let event = best(polygon, [raise(formula!(x + y))]);
    assert_eq!(
        [x, y].map(|var| event.exact(var).to_string()),
        ["5/3", "2/3"]
    );
}

#[test]
fn objectives_count_in_the_order_added_and_after_soft_constraints() {
    let shares = formula!(n >= 0 && m >= 0 && n + m <= 10);
    let split = |goals: Vec<Scenario>| {
        let event = best(shares.clone(), goals);
        (event.get(n), event.get(m))
    };
    assert_eq!(
        split(vec![raise_whole(n.into()), raise_whole(m.into())]),
        (10, 0)
    );
    assert_eq!(
        split(vec![raise_whole(m.into()), raise_whole(n.into())]),
        (0, 10)
    );
    assert_eq!(
        split(vec![raise_whole(n.into()), wish(formula!(m > 2), 1)]),
        (7, 3)
    );
}

#[test]
fn weights_add_up_exactly_however_large() {
    let heavy = 1 << 100;
    let wishes = [(1, heavy), (1, heavy), (2, 2 * heavy + 1), (3, 2 * heavy)];
    let wishes = wishes.map(|(value, weight)| wish(formula!(n == value), weight));
    assert_eq!(best(formula!(n > 0), wishes).get(n), 2);
}

#[test]
fn the_best_may_is_taken_whatever_the_seed() {
    let offers = [3, 8, 5].map(|top| offer(formula!(n <= top)));
    let model = Model::new().with_all(offers).with(raise_whole(n.into()));
    assert_eq!(values_of(n, model.run(10).unwrap().events()), [8; 10]);
}

#[test]
fn an_optimum_is_found_across_gaps_and_strict_bounds() {
    assert_eq!(best(formula!(n < 5), [raise_whole(n.into())]).get(n), 4);
    assert_eq!(
        best(formula!(x < 5 || x == 5.5), [raise(x.into())]).get(x),
        5.5
    );
    assert_eq!(
        best(formula!(x < 5 || x == 5), [raise(x.into())]).get(x),
        5.0
    );
    assert_eq!(
        best(formula!(x > -9), [lower(formula!(abs(x - 0.1)))]).get(x),
        0.1
    );
    assert_eq!(
        best(formula!(n < 0.5 * x && x < 9), [raise_whole(n.into())]).get(n),
        4
    );
    let far = best(
        formula!(n % 7 == 5 && n <= u128::MAX),
        [raise_whole(n.into())],
    );
    assert_eq!(far.exact(n), Number::from(u128::MAX - (u128::MAX - 5) % 7));
}

#[test]
fn a_nonlinear_optimum_is_exact() {
    assert_eq!(
        best(formula!(n * n <= 1000), [raise_whole(n.into())]).get(n),
        31
    );
    let event = best(formula!(x + y == 10), [raise(formula!(x * y))]);
    assert_eq!((event.get(x), event.get(y)), (5.0, 5.0));
    let event = best(formula!(x * x <= 2), [raise(x.into())]);
    assert!(event.holds(&formula!(x * x == 2 && x > 0)));
}

#[test]
fn an_objective_with_no_best_value_is_an_error() {
    let cases = [
        (formula!(n > 0), raise_whole(n.into()), "unbounded"),
        (formula!(x < 0), lower(x.into()), "unbounded"),
        (
            formula!(n == 0 || n > m),
            raise_whole(formula!(n - m)),
            "unbounded",
        ),
        (formula!(x < 5), raise(x.into()), "never reaches"),
        (formula!(x == 1 || x < 5), raise(x.into()), "never reaches"),
        (formula!(x != 0), lower(formula!(abs(x))), "never reaches"),
        (formula!(x * x < 4), raise(x.into()), "never reaches"),
        (
            formula!(x * y == 1 && x > 0),
            lower(x.into()),
            "never reaches",
        ),
        (formula!(x > 0), raise(formula!(x * x)), "unbounded"),
        (formula!(n > 0), raise_whole(formula!(n * n)), "unbounded"),
    ];
    for (allowed, goal, cause) in cases {
        let name = goal.name();
        let outcome = Model::new().with_all([offer(allowed.clone()), goal]).run(1);
        let error = outcome.expect_err(&allowed.to_string());
        let found = (error.kind(), error.scenario());
        assert_eq!(
            found,
            (ErrorKind::NoOptimum, Some(name)),
            "{allowed}: {error}"
        );
        assert_mentions(error, &[cause, SHARED_FILE]);
    }
}

#[test]
fn so_it_is_under_every_rule_and_for_a_later_objective() {
    let goals = [raise_whole(n.into()), raise(x.into())];
    both_ways(|model| {
        let model = model
            .with(offer(formula!(n <= 3 && x < n)))
            .with_all(goals.clone());
        for (rule, model) in under_each_rule(&model) {
            let error = model.run(1).expect_err(rule);
            assert_mentions(error, &["maximize(x)", "never reaches"]);
        }
    });
}

#[test]
fn an_objective_needs_no_bound_where_something_before_it_gives_one() {
    let event = best(
        formula!(x > 0),
        [raise(x.into()), wish(formula!(x <= 7), 1)],
    );
    assert_eq!(event.get(x), 7.0);
    let deadlocked = Model::new().with_all([offer(false.into()), raise(x.into())]);
    assert!(matches!(deadlocked.start().step(), Ok(Step::Deadlock(_))));
}

#[test]
fn the_run_goes_on_once_the_objective_has_a_bound() {
    let capped = offer(formula!(ceiling == 0 || n <= ceiling));
    let mut run = Model::new()
        .with_all([capped, raise_whole(n.into())])
        .start();
    run.set(ceiling, 0).unwrap();
    assert_eq!(run.step().unwrap_err().kind(), ErrorKind::NoOptimum);
    run.set(ceiling, 12).unwrap();
    assert_eq!(next_event(&mut run).get(n), 12);
}

#[test]
fn the_verifier_reports_a_missing_optimum_under_any_input() {
    let capped = offer(formula!(ceiling == 77 || n <= ceiling));
    let error = Model::new()
        .with_all([capped, raise_whole(n.into())])
        .verify()
        .unwrap_err();
    assert_eq!(error.kind(), ErrorKind::NoOptimum);
}

#[test]
fn two_requests_under_a_quadratic_objective_need_no_z3() {
    // From (3, 1), the lines x + y = 2 and x + y = 6 are equally far: at (2, 0) and at (4, 2).
    let distance = formula!((x - 3) * (x - 3) + (y - 1) * (y - 1));
    let points = |far_side: Formula| {
        let requests = [formula!(x + y <= 2), far_side].map(offer);
        let nearest = raise(formula!(-distance));
        let model = Model::new().with_all(requests).with(nearest);
        std::collections::BTreeSet::from_iter((0..16).map(|seed| {
            let mut run = model.clone().seed(seed).start();
            let event = next_event(&mut run);
            assert_eq!(run.solver_calls(), 0, "seed {seed}");
            format!("{}, {}", event.exact(x), event.exact(y))
        }))
    };
    assert!(points(formula!(x + y >= 6)).iter().eq(["2, 0", "4, 2"]));
    assert!(points(formula!(x + y >= 7)).iter().eq(["2, 0"]));
    // This request alone has no optimum, and the other request's optimum is as good as any.
    assert!(points(formula!(x + y > 6)).iter().eq(["2, 0"]));
}
