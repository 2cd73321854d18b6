use sbp_runtime::prelude::*;

scenario!(
    static hot: Bool;

    fn pour() {
        yield may(hot) wait_for(hot);
    }
);

fn main() {}
