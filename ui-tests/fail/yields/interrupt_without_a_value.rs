use sbp_runtime::prelude::*;

scenario!(
    static level: Int;

    fn read() -> i64 {
        (yield wait_for(true).interrupt(level < 0)).get(level)
    }
);

fn main() {}
