use sbp_runtime::prelude::*;

scenario!(
    static level: Int;

    fn fill() {
        let full = level >= 10;
        yield request(full);
    }
);

fn main() {}
