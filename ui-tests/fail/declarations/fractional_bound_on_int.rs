use sbp_runtime::prelude::*;

scenario!(
    #[range(0..=2.5)]
    static level: Int;
);

fn main() {}
