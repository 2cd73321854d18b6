use sbp_runtime::prelude::*;

scenario!(
    static hot: Bool;

    fn pour() {
        yield request(hot)
        yield request(!hot);
    }
);

fn main() {}
