use sbp_runtime::prelude::*;

scenario!(
    static level: Int;

    fn fill() {
        yield level == 3;
    }
);

fn main() {}
