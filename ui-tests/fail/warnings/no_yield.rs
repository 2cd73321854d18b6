#![deny(warnings)]

use sbp_runtime::prelude::*;

scenario!(
    fn greet() {
        println!("hello");
    }
);

fn main() {}
