use sbp_runtime::prelude::*;

scenario!(
    static level: Int;
    static hot: Bool;

    fn fill() {
        yield request(hot && level = 3);
    }
);

fn main() {}
