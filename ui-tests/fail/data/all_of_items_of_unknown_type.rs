use sbp_runtime::prelude::*;

scenario!(
    static seat: Int;

    fn choose() {
        let taken = Vec::from([1_i64, 2]);
        yield request(taken.iter().all(|t| seat != *t));
    }
);

fn main() {}
