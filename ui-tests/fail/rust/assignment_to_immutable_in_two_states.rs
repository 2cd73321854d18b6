use sbp_runtime::prelude::*;

scenario!(
    fn count() {
        let laps = 0;
        println!("{laps}");
        yield wait_for(true);
        laps = 1;
        println!("{laps}");
    }
);

fn main() {}
