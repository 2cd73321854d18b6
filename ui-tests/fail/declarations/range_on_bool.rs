use sbp_runtime::prelude::*;

scenario!(
    #[range(0..=1)]
    static hot: Bool;
);

fn main() {}
