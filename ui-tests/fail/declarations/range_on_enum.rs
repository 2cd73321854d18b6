use sbp_runtime::prelude::*;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Sort)]
enum Tap {
    Hot,
    Cold,
}

scenario!(
    #[range(0..=1)]
    static tap: Tap;
);

fn main() {}
