use sbp_runtime::prelude::*;

scenario!(
    fn fill() {
        yield must(1);
    }
);

fn main() {}
