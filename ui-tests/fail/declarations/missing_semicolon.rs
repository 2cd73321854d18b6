use sbp_runtime::prelude::*;

scenario!(
    static hot: Bool
    static cold: Bool;

    fn either() {
        yield request(hot || cold);
    }
);

fn main() {}
