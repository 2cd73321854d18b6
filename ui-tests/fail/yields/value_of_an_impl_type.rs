use sbp_runtime::prelude::*;

scenario!(
    fn read() -> impl Clone {
        yield wait_for(true);
        1
    }
);

fn main() {}
