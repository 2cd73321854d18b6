use sbp_runtime::prelude::*;

scenario!(
    static hot: Bool;
    static cold: Bool;

    fn pour() {
        yield may(hot), must(!cold);
    }
);

fn main() {}
