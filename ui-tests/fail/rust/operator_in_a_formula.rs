use sbp_runtime::prelude::*;

scenario!(
    static level: Int;

    fn fill(goal: u8, extra: bool) {
        yield request(level == extra + goal);
    }
);

fn main() {}
