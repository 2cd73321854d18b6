use sbp_runtime::prelude::*;

scenario!(
    static hot: Bool;

    fn pour() {
        yield reqest(hot);
    }
);

fn main() {}
