use sbp_runtime::prelude::*;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Tap {
    Hot,
    Cold,
}

scenario!(
    static tap: Tap;
);

fn main() {}
