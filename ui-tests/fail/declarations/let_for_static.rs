use sbp_runtime::prelude::*;

scenario!(
    let level: Int;

    fn fill() {
        yield request(level == 3);
    }
);

fn main() {}
