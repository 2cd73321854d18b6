use sbp_runtime::prelude::*;

const LOW: i64 = 10;
const HIGH: i64 = 0;

scenario!(
    #[range(LOW..=HIGH)]
    static level: Int;
);

fn main() {}
