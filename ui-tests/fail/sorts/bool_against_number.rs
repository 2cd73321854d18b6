use sbp_runtime::prelude::*;

scenario!(
    static hot: Bool;

    fn pour() {
        yield request(hot == 1);
    }
);

fn main() {}
