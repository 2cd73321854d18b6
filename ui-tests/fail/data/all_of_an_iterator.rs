use sbp_runtime::prelude::*;

scenario!(
    static seat: Int;

    fn example(taken: Vec<i64>) {
        yield request(taken.iter().all(|t| seat != *t));
    }
);

fn main() {}
