use sbp_runtime::prelude::*;

scenario!(
    static a: Bool;

    fn impossible() {
        yield must(a && !a);
    }
);

fn main() {}
