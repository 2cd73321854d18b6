use sbp_runtime::prelude::*;

scenario!(
    #[input]
    #[posted]
    static motion: Bool;
);

fn main() {}
