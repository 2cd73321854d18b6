use sbp_runtime::prelude::*;

use ui_tests::alarm;

scenario!(
    fn watch() {
        let alarm = yield wait_for(true);
        yield wait_for(true);
        yield wait_for(true);
        println!("{alarm}");
    }
);

fn main() {}
