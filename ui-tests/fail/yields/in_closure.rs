use sbp_runtime::prelude::*;

scenario!(
    static hot: Bool;

    fn pour() {
        (0..3).for_each(|_| {
            yield request(hot);
        });
    }
);

fn main() {}
