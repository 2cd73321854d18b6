//! Arithmetic on roots, which z3 4.8.12 gets wrong where it compares them.

use sbp_runtime::prelude::*;

use crate::common::*;

scenario!(
    static r: [Real; 3];
    static total: Real;
    static alarm: Bool;

    fn pick(squares: [i64; 3]) {
        yield request(all(
            (0..3).map(|it| r[it] > 0 && r[it] * r[it] == squares[it])
        ));
    }

    fn raise_alarm(condition: Formula) {
        yield wait_for(condition);
        yield request(alarm);
    }
);

#[test]
fn a_wait_sees_a_sum_of_three_roots() {
    for (bound, events) in [(5.38, 2), (5.39, 1)] {
        let model = Model::new().with(pick([2, 3, 5]));
        let model = model.with(raise_alarm(formula!(r[0] + r[1] + r[2] > bound)));
        assert_eq!(model.run(5).unwrap().events().len(), events);
    }
}

#[test]
fn terms_over_roots_agree_with_floats() {
    for squares in [[2, 3, 5], [2, 8, 3], [7, 5, 6]] {
        let [x, y, z] = squares.map(|it| (it as f64).sqrt());
        let [a, b, c] = [0, 1, 2].map(|it| r[it].previous());
        for (wish, expected) in [
            (formula!(total == a + b + c), x + y + z),
            (formula!(total == a - b - c), x - y - z),
            (formula!(total == a * b - c), x * y - z),
            (formula!(total == (a + b) / c), (x + y) / z),
            (formula!(total == (a + b) * (a - b)), x * x - y * y),
            (formula!(total * 2 == c - a + b), (z - x + y) / 2.0),
        ] {
            let mut run = Model::new().with(pick(squares)).start();
            next_event(&mut run);
            run.add(request_once(wish.clone())).unwrap();
            let found = next_event(&mut run).get(total);
            assert!((found - expected).abs() < 1e-12, "{wish}: {found}");
        }
    }
}

#[test]
fn a_nonlinear_objective_adds_no_variable() {
    scenario!(
        fn nearest() {
            yield request(true).minimize((total * total - 2) * (total * total - 2));
        }
    );
    let model = Model::new().with(nearest());
    let trace = model.run(1).unwrap();
    assert!((trace.events()[0].get(total).abs() - 2f64.sqrt()).abs() < 1e-15);
    assert_eq!(
        model.trace_from_json(&trace.to_json()).unwrap().events(),
        trace.events()
    );
}
