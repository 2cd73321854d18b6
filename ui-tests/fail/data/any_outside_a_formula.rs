use sbp_runtime::prelude::*;

scenario!(
    static seat: Int;

    fn choose(taken: Vec<i64>) {
        let is_behind = taken.iter().any(|t| seat > *t);
        yield request(is_behind);
    }
);

fn main() {}
