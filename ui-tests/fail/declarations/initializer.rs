use sbp_runtime::prelude::*;

scenario!(
    static level: Int = 0;

    fn fill() {
        yield request(level == 3);
    }
);

fn main() {}
