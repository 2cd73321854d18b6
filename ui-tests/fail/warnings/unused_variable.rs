#![deny(dead_code)]

use sbp_runtime::prelude::*;

scenario!(
    static hot: Bool;
    static spare: Bool;

    fn pour() {
        yield request(hot);
    }
);

fn main() {
    let _ = pour();
}
