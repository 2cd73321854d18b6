#![deny(warnings)]

use sbp_runtime::prelude::*;

scenario!(
    static hot: Bool;

    fn pour() {
        yield must(!hot);
        yield request(hot);
    }
);

fn main() {}
