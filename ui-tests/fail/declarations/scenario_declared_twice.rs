use sbp_runtime::prelude::*;

scenario!(
    fn idle() {
        yield wait_for(true);
    }

    fn idle() {
        yield wait_for(false);
    }
);

fn main() {}
