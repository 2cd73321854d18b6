use sbp_runtime::prelude::*;

scenario!(
    static hot: Bool;

    fn pour() {
        println!("{}", yield request(hot));
    }
);

fn main() {}
