use sbp_runtime::prelude::*;

scenario!(
    static level: Int;

    fn fill() {
        yield must(level + 1);
    }
);

fn main() {}
