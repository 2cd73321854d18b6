use sbp_runtime::prelude::*;

scenario!(
    static cell: [Int; 9];

    fn corner() {
        yield request(cell[9] == 1);
    }
);

fn main() {}
