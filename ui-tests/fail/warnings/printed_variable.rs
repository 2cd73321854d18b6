#![deny(warnings)]

use sbp_runtime::prelude::*;

scenario!(
    pub static level: Int;

    pub fn log() {
        yield wait_for(true);
        println!("now {level}");
    }
);

fn main() {}
