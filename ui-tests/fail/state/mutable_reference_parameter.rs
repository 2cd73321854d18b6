use sbp_runtime::prelude::*;

scenario!(
    fn count(total: &mut u32) {
        yield wait_for(true);
        *total += 1;
    }
);

fn main() {}
