use sbp_runtime::prelude::*;

scenario!(
    static hot: Bool;

    fn pour() {
        fn dose() {
            yield request(hot);
        }
        dose();
    }
);

fn main() {}
