use sbp_runtime::prelude::*;

scenario!(
    static level: Int;

    fn react() {
        if let 1 | 2 = level {
            yield wait_for(true);
        }
    }
);

fn main() {}
