use sbp_runtime::prelude::*;

scenario!(
    #[range(5..5)]
    static level: Int;
);

fn main() {}
