use sbp_runtime::prelude::*;

scenario!(
    static hot: Bool;
    static level: Int;

    fn heat() {
        yield request(hot).weight(level);
    }
);

fn main() {}
