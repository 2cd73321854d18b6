#![deny(warnings)]

use sbp_runtime::prelude::*;

scenario!(
    static hot: Bool;

    fn pour() {
        for _ in 0..3 {
            yield may(hot);
        }
    }
);

fn main() {}
