use sbp_runtime::prelude::*;

scenario!(
    static level: Int;

    fn fill() {
        yield wait_for(true);
        level += 1;
    }
);

fn main() {}
