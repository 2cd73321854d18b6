use sbp_runtime::prelude::*;

scenario!(
    fn repeat() {
        for Some(_) in [Some(1)] {
            yield wait_for(true);
        }
    }
);

fn main() {}
