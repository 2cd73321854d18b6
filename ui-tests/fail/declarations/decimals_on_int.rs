use sbp_runtime::prelude::*;

scenario!(
    #[decimals(2)]
    static count: Int;
);

fn main() {}
