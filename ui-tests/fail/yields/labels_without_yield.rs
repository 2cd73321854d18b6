use sbp_runtime::prelude::*;

scenario!(
    static hot: Bool;

    fn pour() {
        request(hot).must_finish();
        yield wait_for(true);
    }
);

fn main() {}
