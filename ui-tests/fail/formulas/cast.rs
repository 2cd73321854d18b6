use sbp_runtime::prelude::*;

scenario!(
    static level: Int;

    fn half() {
        yield request(level as f64 > 0.5);
    }
);

fn main() {}
