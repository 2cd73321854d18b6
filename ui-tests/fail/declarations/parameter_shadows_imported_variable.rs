use sbp_runtime::prelude::*;

use ui_tests::alarm;

scenario!(
    fn watch(alarm: bool) {
        yield wait_for(alarm);
        yield wait_for(!alarm);
    }
);

fn main() {}
