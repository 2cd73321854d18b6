//! Reals pinned by equalities, with new constants at each step. The check is the sum of
//! `2 * left + right`.

use sbp_runtime::prelude::*;

use super::Workload;

const TOP: f64 = 100.0;
const VERY_CLOSE: f64 = 8.0;
const CLOSE: f64 = 12.0;
const FAR: f64 = 16.0;

scenario!(
    static left: Real;
    static right: Real;

    fn limits() {
        let in_range = formula!(-TOP <= left && left <= TOP && -TOP <= right && right <= TOP);
        let turn = formula!(left == 0 && right == 40 || left == 40 && right == 0);
        yield must(in_range && implies(left != right, turn));
    }

    fn drive(steps: u64) {
        for i in 0..steps {
            let dist = 6.0 + (i * 7919 % 98304) as f64 / 8192.0;
            let span = if dist > CLOSE {
                FAR - CLOSE
            } else {
                CLOSE - VERY_CLOSE
            };
            let power = (TOP * (dist - CLOSE) / span).clamp(-TOP, TOP);
            yield may(left == power && right == power).wait_for(true);
        }
    }

    fn spin(steps: u64) {
        for i in 0..steps {
            let error = (i * 31 % 11) as i64 - 5;
            if error.abs() > 3 {
                let turn = if error > 0 {
                    formula!(left > right)
                } else {
                    formula!(left < right)
                };
                yield may(turn).must(turn).wait_for(true);
            } else {
                yield wait_for(true);
            }
        }
    }
);

pub fn workload(steps: u64) -> Workload {
    Workload {
        model: Model::new().with_all([limits(), drive(steps), spin(steps)]),
        observe: |event| 2.0 * event.get(left) + event.get(right),
    }
}
