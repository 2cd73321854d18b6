use sbp_runtime::prelude::*;

scenario!(
    static hot: Bool;

    fn pour() {
        yield request(hot).must_finish;
    }
);

fn main() {}
