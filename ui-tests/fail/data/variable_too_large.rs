use sbp_runtime::prelude::*;

scenario!(
    static samples: Option<[f64; 100_000]>;
);

fn main() {}
