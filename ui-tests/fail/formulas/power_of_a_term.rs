use sbp_runtime::prelude::*;

scenario!(
    static here: Real;

    fn near() {
        yield must((here - 3.0).powi(2) < 1);
    }
);

fn main() {}
