use sbp_runtime::prelude::*;

scenario!(
    #[decimals(2)]
    #[decimals(3)]
    static level: Real;
);

fn main() {}
