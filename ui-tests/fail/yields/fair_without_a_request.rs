use sbp_runtime::prelude::*;

scenario!(
    static hot: Bool;

    fn watch() {
        yield wait_for(hot).fair();
    }
);

fn main() {}
