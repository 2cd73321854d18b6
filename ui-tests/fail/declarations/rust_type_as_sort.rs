use sbp_runtime::prelude::*;

scenario!(
    static level: f32;

    fn fill() {
        yield request(level == 3);
    }
);

fn main() {}
