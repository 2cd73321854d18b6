//! Many scenarios, two awake at a step. The check is the sum of the token's values.

use sbp_runtime::prelude::*;

use super::Workload;

scenario!(
    static token: Int;

    fn node(at: usize, size: usize) {
        if at == 0 {
            yield request(token == 0);
            yield request(token == 1);
        }
        loop {
            yield wait_for(token == at);
            yield request(token == (at + 1) % size);
        }
    }
);

pub fn workload(size: usize) -> Workload {
    Workload {
        model: Model::new().with_all((0..size).map(|at| node(at, size))),
        observe: |event| event.get(token) as f64,
    }
}
