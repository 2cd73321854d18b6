use sbp_runtime::prelude::*;

use ui_tests::alarm;

scenario!(
    fn ring() {
        yield wait_for(true);
        alarm = true;
    }
);

fn main() {}
