use sbp_runtime::prelude::*;

scenario!(
    #[range(0..=5)]
    #[range(1..=9)]
    static level: Int;
);

fn main() {}
