use sbp_runtime::prelude::*;

scenario!(
    static level: Int;

    fn fill() {
        yield request(level = 3);
    }
);

fn main() {}
