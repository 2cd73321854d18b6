use sbp_runtime::prelude::*;

scenario!(
    static floor: Int;

    fn serve(mut calls: Vec<i64>) {
        let call = calls.get_mut(0).unwrap();
        yield request(floor == *call);
        *call += 1;
    }
);

fn main() {}
