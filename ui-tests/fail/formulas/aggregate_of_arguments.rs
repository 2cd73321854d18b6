use sbp_runtime::prelude::*;

scenario!(
    static hot: Bool;
    static cold: Bool;

    fn either() {
        yield request(any(hot, cold));
    }
);

fn main() {}
