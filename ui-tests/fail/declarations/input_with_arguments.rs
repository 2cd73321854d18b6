use sbp_runtime::prelude::*;

scenario!(
    #[input(0)]
    static distance: Real;
);

fn main() {}
