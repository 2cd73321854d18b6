use sbp_runtime::prelude::*;

scenario!(
    static here: Real;
    static there: Real;

    fn near() {
        yield must((here - there).abs() < 1);
    }
);

fn main() {}
