use sbp_runtime::prelude::*;

scenario!(
    static taps: [Bool; 3];

    fn few() {
        yield must(at_most(1.5, taps));
    }
);

fn main() {}
