use sbp_runtime::prelude::*;

scenario!(
    fn pause(&self) {
        yield wait_for(true);
    }
);

fn main() {}
