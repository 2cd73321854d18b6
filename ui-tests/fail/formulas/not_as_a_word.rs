use sbp_runtime::prelude::*;

scenario!(
    static hot: Bool;

    fn cool() {
        yield request(not hot);
    }
);

fn main() {}
