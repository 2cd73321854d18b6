use sbp_runtime::prelude::*;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Sort)]
enum Tap {
    Hot,
    Cold,
}

scenario!(
    static tap: Tap;

    fn pour() {
        yield must(matches!(tap, Tap::Hot));
    }
);

fn main() {}
