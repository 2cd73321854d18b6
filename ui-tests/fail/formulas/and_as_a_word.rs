use sbp_runtime::prelude::*;

scenario!(
    static hot: Bool;
    static cold: Bool;

    fn both() {
        yield request(hot and cold);
    }
);

fn main() {}
