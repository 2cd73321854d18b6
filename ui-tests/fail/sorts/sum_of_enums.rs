use sbp_runtime::prelude::*;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Sort)]
enum Tap {
    Hot,
    Cold,
}

scenario!(
    static taps: [Tap; 3];

    fn few() {
        yield must(sum(taps) < 2);
    }
);

fn main() {}
