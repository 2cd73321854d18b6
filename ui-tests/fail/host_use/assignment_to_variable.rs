use sbp_runtime::prelude::*;

scenario!(
    static level: Int;

    fn fill() {
        level = 3;
        yield wait_for(true);
    }
);

fn main() {}
