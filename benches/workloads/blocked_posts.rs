//! A lift that is out of service. Its calls stay queued, while each step takes a posted tick and
//! changes a constraint that has no bearing on them. The check is the sum of the counts.

use sbp_runtime::prelude::*;

use super::Workload;

scenario!(
    static call: Bool;
    static floor: Int;
    static tick: Bool;
    static count: Int;

    fn out_of_service() {
        yield block(call);
    }

    fn count_ticks() {
        for next in 0_i64.. {
            yield must(count == next).wait_for(tick);
        }
    }
);

pub fn post(run: &mut Run, step: u64, calls: u64) {
    if step == 0 {
        (0..calls).for_each(|from| run.post(formula!(call && floor == from)));
    }
    run.post(tick);
}

pub fn workload() -> Workload {
    Workload {
        model: Model::new().with_all([out_of_service(), count_ticks()]),
        observe: |event| event.get(count) as f64,
    }
}
