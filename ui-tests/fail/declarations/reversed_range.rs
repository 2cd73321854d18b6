use sbp_runtime::prelude::*;

scenario!(
    #[range(10..=0)]
    static level: Int;
);

fn main() {}
