use sbp_runtime::prelude::*;

scenario!(
    static level: Int;
    static level: Real;

    fn fill() {
        yield request(level == 3);
    }
);

fn main() {}
