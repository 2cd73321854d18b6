use sbp_runtime::prelude::*;

const SIDE: usize = 3;

scenario!(
    static cell: [Int; SIDE * SIDE];

    fn corner() {
        yield request(cell[9] == 1);
    }
);

fn main() {}
