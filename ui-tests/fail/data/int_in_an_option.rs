use sbp_runtime::prelude::*;

scenario!(
    static level: Option<Int>;

    fn example() {
        yield request(level == None);
    }
);

fn main() {}
