use sbp_runtime::prelude::*;

scenario!(
    static error: Real;

    fn near() {
        yield must(error.abs() < 1);
    }
);

fn main() {}
