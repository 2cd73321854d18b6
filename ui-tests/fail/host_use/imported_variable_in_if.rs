use sbp_runtime::prelude::*;

use ui_tests::alarm;

scenario!(
    fn react() {
        if alarm {
            yield must(!alarm);
        }
    }
);

fn main() {}
