use sbp_runtime::prelude::*;

scenario!(
    static hot, cold: Bool;

    fn either() {
        yield request(hot || cold);
    }
);

fn main() {}
