use sbp_runtime::prelude::*;

scenario!(
    #[decimals(-1)]
    static level: Real;
);

fn main() {}
