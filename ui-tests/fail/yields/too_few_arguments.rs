use sbp_runtime::prelude::*;

scenario!(
    fn pause() {
        yield wait_for();
    }
);

fn main() {}
