use sbp_runtime::prelude::*;

scenario!(
    static level: Int;

    fn check() {
        yield wait_for(true);
        assert_eq!(level, 3);
    }
);

fn main() {}
