use sbp_runtime::prelude::*;

scenario!(
    static cell: [Int; 9];

    fn clear() {
        yield request(cell == 0);
    }
);

fn main() {}
