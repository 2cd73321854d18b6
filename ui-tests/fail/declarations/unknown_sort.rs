use sbp_runtime::prelude::*;

scenario!(
    static level: Integer;

    fn fill() {
        yield request(level == 3);
    }
);

fn main() {}
