#![deny(warnings)]

use sbp_runtime::prelude::*;

scenario!(
    fn pause() {
        yield wait_for(true);
    }

    fn twice() {
        yield wait_for(true);
        pause();
    }
);

fn main() {}
