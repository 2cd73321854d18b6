use sbp_runtime::prelude::*;

scenario!(
    fn pick() {
        yield request_each(["left", "right"]);
    }
);

fn main() {}
