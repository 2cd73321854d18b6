use sbp_runtime::prelude::*;

scenario!(
    static level: Int;

    fn check() {
        yield wait_for(true);
        assert!(level >= 0);
    }
);

fn main() {}
