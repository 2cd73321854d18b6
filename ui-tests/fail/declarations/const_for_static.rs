use sbp_runtime::prelude::*;

scenario!(
    const level: Int;

    fn fill() {
        yield request(level == 3);
    }
);

fn main() {}
