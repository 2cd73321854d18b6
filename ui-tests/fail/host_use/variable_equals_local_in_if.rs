use sbp_runtime::prelude::*;

scenario!(
    static floor: Int;

    fn serve(home: i64) {
        if floor == home {
            yield wait_for(true);
        }
    }
);

fn main() {}
