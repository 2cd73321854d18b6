use sbp_runtime::prelude::*;

scenario!(
    fn repeat(times: u32) {
        for _ in times {
            yield wait_for(true);
        }
    }
);

fn main() {}
