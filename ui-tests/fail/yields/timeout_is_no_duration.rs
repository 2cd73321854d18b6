use sbp_runtime::prelude::*;

scenario!(
    fn rest() {
        yield timeout(5);
    }
);

fn main() {}
