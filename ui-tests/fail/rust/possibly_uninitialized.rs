use sbp_runtime::prelude::*;

scenario!(
    fn count(early: bool) {
        let laps: u32;
        if early {
            laps = 1;
        }
        yield wait_for(true);
        println!("{laps}");
    }
);

fn main() {}
