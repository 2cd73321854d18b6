use sbp_runtime::prelude::*;

scenario!(
    fn count() {
        let event = yield wait_for(true);
        yield wait_for(true);
        event.frobnicate();
    }
);

fn main() {}
