use sbp_runtime::prelude::*;

scenario!(
    fn pause();
);

fn main() {}
