use sbp_runtime::prelude::*;

scenario!(
    static floor: Int;

    fn serve(calls: Vec<i64>) {
        yield request(any(calls.iter().map(|call| floor == *call)));
    }
);

fn main() {}
