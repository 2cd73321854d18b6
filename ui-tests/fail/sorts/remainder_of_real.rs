use sbp_runtime::prelude::*;

scenario!(
    static angle: Real;

    fn turn() {
        yield must(angle % 360 == 0);
    }
);

fn main() {}
