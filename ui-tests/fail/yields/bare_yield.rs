use sbp_runtime::prelude::*;

scenario!(
    fn pause() {
        yield;
    }
);

fn main() {}
