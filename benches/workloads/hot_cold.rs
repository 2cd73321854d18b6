//! Booleans; the same few formulas recur. The check is the number of hot doses.

use sbp_runtime::prelude::*;

use super::Workload;

scenario!(
    static hot: Bool;
    static cold: Bool;

    fn exclusive() {
        yield block(hot && cold);
    }

    fn add(tap: Var<Bool>, doses: u64) {
        for _ in 0..doses {
            yield request(tap);
        }
    }

    fn alternate() {
        loop {
            yield wait_for(hot).block(cold);
            yield wait_for(cold).block(hot);
        }
    }
);

pub fn workload(steps: u64) -> Workload {
    let doses = steps / 2;
    Workload {
        model: Model::new().with_all([exclusive(), add(hot, doses), add(cold, doses), alternate()]),
        observe: |event| f64::from(event.get(hot)),
    }
}
