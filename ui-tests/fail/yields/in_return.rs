use sbp_runtime::prelude::*;

scenario!(
    fn pause() {
        return yield wait_for(true);
    }
);

fn main() {}
