use sbp_runtime::prelude::*;

scenario!(
    fn count() {
        let laps = 1 +;
        yield wait_for(laps > 0);
    }
);

fn main() {}
