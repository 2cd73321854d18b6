use sbp_runtime::prelude::*;

scenario!(
    fn pause() {
        let
        yield wait_for(true);
    }
);

fn main() {}
