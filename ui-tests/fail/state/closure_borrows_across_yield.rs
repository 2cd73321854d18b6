use sbp_runtime::prelude::*;

scenario!(
    fn scale(factor: i64) {
        let scaled = |n: i64| n * factor;
        yield wait_for(true);
        println!("{}", scaled(2));
    }
);

fn main() {}
