use sbp_runtime::prelude::*;

scenario!(
    #[range(0, 100)]
    static level: Int;
);

fn main() {}
