use sbp_runtime::prelude::*;

scenario!(
    fn fill() {
        static level: Int;
        yield request(level == 3);
    }
);

fn main() {}
