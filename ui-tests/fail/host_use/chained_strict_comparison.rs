use sbp_runtime::prelude::*;

scenario!(
    static level: Int;

    fn within(low: i64, high: i64) {
        yield must(low < level < high);
    }
);

fn main() {}
