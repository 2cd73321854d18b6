use sbp_runtime::prelude::*;

scenario!(
    fn count() {
        yield wait_for(true);
        let laps: u32 = "three";
        println!("{laps}");
    }
);

fn main() {}
