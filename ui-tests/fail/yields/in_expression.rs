use sbp_runtime::prelude::*;

scenario!(
    static level: Int;

    fn watch() {
        let next = (yield wait_for(true)).get(level) + 1;
        yield request(level == next);
    }
);

fn main() {}
