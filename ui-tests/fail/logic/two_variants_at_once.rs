use sbp_runtime::prelude::*;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Sort)]
enum Tap {
    Hot,
    Cold,
}

scenario!(
    static tap: Tap;

    fn both() {
        yield request(tap == Tap::Hot && tap == Tap::Cold);
    }
);

fn main() {}
