use sbp_runtime::prelude::*;

scenario!(
    static level: Int;

    fn within() {
        yield must(0 <= level <= 10);
    }
);

fn main() {}
