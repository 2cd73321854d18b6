#![deny(warnings)]

use sbp_runtime::prelude::*;

scenario!(
    fn spin() {
        yield wait_for(true);
        loop {
            println!("waiting");
        }
    }
);

fn main() {}
