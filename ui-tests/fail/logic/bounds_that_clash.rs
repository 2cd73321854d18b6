use sbp_runtime::prelude::*;

scenario!(
    static x: Real;

    fn impossible() {
        yield may(x > 9 && x <= 2.5);
    }
);

fn main() {}
