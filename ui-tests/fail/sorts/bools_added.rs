use sbp_runtime::prelude::*;

scenario!(
    static hot: Bool;
    static cold: Bool;

    fn one_tap() {
        yield must(hot + cold <= 1);
    }
);

fn main() {}
