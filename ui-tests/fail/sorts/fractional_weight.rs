use sbp_runtime::prelude::*;

scenario!(
    static hot: Bool;

    fn prefer() {
        yield soft(hot, 0.5);
    }
);

fn main() {}
