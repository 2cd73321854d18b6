use sbp_runtime::prelude::*;

scenario!(
    static level: Int;

    fn drain() {
        yield must(!level);
    }
);

fn main() {}
