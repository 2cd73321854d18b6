use sbp_runtime::prelude::*;

scenario!(
    static level: Int;

    fn within() {
        yield must((1..5).contains(&level));
    }
);

fn main() {}
