use sbp_runtime::prelude::*;

scenario!(
    fn pause() {
        yield wait_for(true);
        return 3;
    }
);

fn main() {}
