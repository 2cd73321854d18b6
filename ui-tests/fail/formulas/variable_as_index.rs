use sbp_runtime::prelude::*;

scenario!(
    static cell: [Int; 9];
    static place: Int;

    fn mark() {
        yield request(cell[place] == 1);
    }
);

fn main() {}
