use sbp_runtime::prelude::*;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Sort)]
enum Tap {
    Hot,
    Cold,
}

scenario!(
    static tap: Tap;

    fn swap() {
        match tap {
            Tap::Hot => yield request(tap == Tap::Cold),
            Tap::Cold => yield request(tap == Tap::Hot),
        }
    }
);

fn main() {}
