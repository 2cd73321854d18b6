use sbp_runtime::prelude::*;

scenario!(
    static level: Int;

    fn between() {
        yield request(level > 1 && level < 2);
    }
);

fn main() {}
