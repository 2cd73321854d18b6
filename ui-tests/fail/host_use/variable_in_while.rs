use sbp_runtime::prelude::*;

scenario!(
    static level: Int;

    fn fill() {
        while level < 10 {
            yield wait_for(true);
        }
    }
);

fn main() {}
