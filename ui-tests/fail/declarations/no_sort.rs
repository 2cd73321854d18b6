use sbp_runtime::prelude::*;

scenario!(
    static level;

    fn fill() {
        yield request(level == 3);
    }
);

fn main() {}
