use sbp_runtime::prelude::*;

scenario!(
    #[decimals]
    static level: Real;
);

fn main() {}
