use sbp_runtime::prelude::*;

scenario!(
    static hot: Bool;

    fn watch() {
        while (yield wait_for(true)).get(hot) {}
    }
);

fn main() {}
