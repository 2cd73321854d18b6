use sbp_runtime::prelude::*;

scenario!(
    static level: Int;

    fn fill() {
        yield request(true).maximize(level > 3);
    }
);

fn main() {}
