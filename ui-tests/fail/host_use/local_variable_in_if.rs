use sbp_runtime::prelude::*;

scenario!(
    static taps: [Bool; 2];

    fn react() {
        for tap in taps {
            if tap {
                yield must(!tap);
            }
        }
    }
);

fn main() {}
