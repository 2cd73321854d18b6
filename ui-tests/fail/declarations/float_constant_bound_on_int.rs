use sbp_runtime::prelude::*;

const TOP: f64 = 2.5;

scenario!(
    #[range(0..=TOP)]
    static level: Int;
);

fn main() {}
