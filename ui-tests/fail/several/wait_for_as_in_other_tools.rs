use sbp_runtime::prelude::*;

scenario!(
    static hot: Bool;

    fn pour() {
        yield may(hot).waitFor(hot);
        yield may(hot).waitfor(hot);
        yield may(hot).wait(hot);
    }
);

fn main() {}
