use sbp_runtime::prelude::*;

scenario!(
    static level: Int;

    fn watch() {
        wait_for(level > 3);
        yield must(level < 9);
    }
);

fn main() {}
