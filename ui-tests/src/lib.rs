//! Another crate, for the cases that use variables across crates.

use sbp_runtime::prelude::*;

scenario!(
    pub static alarm: Bool;
    static secret: Int;

    pub fn guard() {
        yield must(implies(alarm, secret > 0));
    }
);
