use sbp_runtime::prelude::*;

scenario!(
    static level: Int;

    fn watch() {
        let now = yield wait_for(true).get(level);
        yield request(level == now + 1);
    }
);

fn main() {}
