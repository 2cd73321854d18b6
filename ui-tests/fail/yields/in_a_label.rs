use sbp_runtime::prelude::*;

scenario!(
    static level: Int;

    fn echo() {
        yield request(level == (yield wait_for(true)).get(level));
    }
);

fn main() {}
