use sbp_runtime::prelude::*;

scenario!(
    static hot: Bool;

    fn pause() {
        yield wait_for(true);
    }

    fn guarded() {
        yield from(pause()).may(hot);
    }
);

fn main() {}
