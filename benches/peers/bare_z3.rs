//! `dispatch` as a loop straight on an incremental z3 solver.

use z3::ast::Real;
use z3::{SatResult, Solver};

use crate::workloads::dispatch::{UNITS, load};

pub fn dispatch(steps: u64) -> (u64, f64) {
    let number = |numerator: u64, denominator: &str| {
        Real::from_rational_str(&numerator.to_string(), denominator).expect("it is a fraction")
    };
    let solver = Solver::new();
    let output: Vec<Real> = (0..UNITS)
        .map(|unit| Real::new_const(format!("output{unit}")))
        .collect();
    for (unit, size) in output.iter().zip(1..) {
        solver.assert(unit.ge(number(0, "1")) & unit.le(number(10 * size, "1")));
    }
    for pair in output.windows(2) {
        let gap = &pair[1] - &pair[0];
        solver.assert(gap.ge(number(1, "1")) & gap.le(number(12, "1")));
    }
    let (total, mut check) = (Real::add(&output), 0.0);
    for step in 0..steps {
        solver.push();
        solver.assert(total.eq(number(load(step), "4096")));
        assert_eq!(solver.check(), SatResult::Sat);
        let model = solver.get_model().expect("it was satisfiable");
        for unit in &output {
            let value = model.eval(unit, true).and_then(|value| value.as_rational());
            let (numerator, denominator) = value.expect("the problem is linear");
            check += numerator as f64 / denominator as f64;
        }
        solver.pop(1);
    }
    (steps, check)
}
