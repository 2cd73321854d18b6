use sbp_runtime::prelude::*;

scenario!(
    static level: Int;

    fn read() -> i64 {
        for _ in 0..3 {
            if (yield wait_for(true)).get(level) > 0 {
                return 1;
            }
        }
    }
);

fn main() {}
