use sbp_runtime::prelude::*;

scenario!(
    static floor: Int;

    fn serve(home: i64) {
        yield request(any(vec![home != floor]));
    }
);

fn main() {}
