use sbp_runtime::prelude::*;

scenario!(
    static level: Int;

    fn fill(level: i64) {
        yield request(level > 0);
    }
);

fn main() {}
