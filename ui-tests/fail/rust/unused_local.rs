#![deny(unused)]

use sbp_runtime::prelude::*;

scenario!(
    pub fn count() {
        let mut laps = 1;
        let spare = 2;
        yield wait_for(true);
        println!("{laps}");
    }
);

fn main() {
    let _ = count();
}
