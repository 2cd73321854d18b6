use sbp_runtime::prelude::*;

scenario!(
    static level: Int;

    fn outside() {
        yield block(level > 0 || level < 10);
    }
);

fn main() {}
