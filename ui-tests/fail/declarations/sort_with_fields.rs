use sbp_runtime::prelude::*;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Sort)]
enum Tap {
    Off,
    On(u8),
}

scenario!(
    static tap: Tap;

    fn shut() {
        yield request(tap == Tap::Off);
    }
);

fn main() {}
