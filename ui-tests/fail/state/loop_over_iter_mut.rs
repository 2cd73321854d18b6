use sbp_runtime::prelude::*;

scenario!(
    static floor: Int;

    fn serve(mut calls: Vec<i64>) {
        for call in calls.iter_mut() {
            yield request(floor == *call);
            *call += 1;
        }
    }
);

fn main() {}
