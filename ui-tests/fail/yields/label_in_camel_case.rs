use sbp_runtime::prelude::*;

scenario!(
    static hot: Bool;

    fn pour() {
        yield may(hot).waitFor(hot);
    }
);

fn main() {}
