use sbp_runtime::prelude::*;

scenario!(
    static target: Option<u8>;

    fn example() {
        yield request(target.is_some());
    }
);

fn main() {}
