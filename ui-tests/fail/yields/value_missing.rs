use sbp_runtime::prelude::*;

scenario!(
    static level: Int;

    fn read() -> i64 {
        let event = yield wait_for(true);
        event.get(level);
    }
);

fn main() {}
