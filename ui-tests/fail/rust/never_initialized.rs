use sbp_runtime::prelude::*;

scenario!(
    fn count() {
        let laps: u32;
        yield wait_for(true);
        println!("{laps}");
    }
);

fn main() {}
