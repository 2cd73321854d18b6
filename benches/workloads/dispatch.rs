//! A linear program with a new demand at each step: only a solver finds the event. The check is
//! the total output.

use sbp_runtime::prelude::*;

use super::Workload;

pub const UNITS: usize = 8;

/// The demand at a step, in 4096ths.
pub fn load(step: u64) -> u64 {
    40 * 4096 + step * 7919 % 1_048_576
}

scenario!(
    static output: [Real; UNITS];

    fn capacity(unit: usize) {
        yield must(0 <= output[unit] && output[unit] <= 10 * (unit + 1));
    }

    fn balance(unit: usize) {
        let gap = formula!(output[unit + 1] - output[unit]);
        yield must(1 <= gap && gap <= 12);
    }

    fn demand(steps: u64) {
        for step in 0..steps {
            let total = load(step) as f64 / 4096.0;
            yield may(sum(output) == total).wait_for(true);
        }
    }
);

pub fn workload(steps: u64) -> Workload {
    let model = Model::new()
        .with_all((0..UNITS).map(capacity))
        .with_all((0..UNITS - 1).map(balance));
    Workload {
        model: model.with(demand(steps)),
        observe: |event| output.iter().map(|unit| event.get(*unit)).sum(),
    }
}
