use sbp_runtime::prelude::*;

scenario!(
    fn ring() {
        yield request(ui_tests::alarn);
    }
);

fn main() {}
