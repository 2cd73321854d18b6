use sbp_runtime::prelude::*;

scenario!(
    static hot: Bool;

    fn pour() {
        let _later = async {
            yield request(hot);
        };
    }
);

fn main() {}
