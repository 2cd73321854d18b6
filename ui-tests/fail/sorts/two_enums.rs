use sbp_runtime::prelude::*;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Sort)]
enum Tap {
    Hot,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Sort)]
enum Light {
    Red,
}

scenario!(
    static tap: Tap;

    fn pour() {
        yield request(tap == Light::Red);
    }
);

fn main() {}
