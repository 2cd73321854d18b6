use sbp_runtime::prelude::*;

scenario!(
    static cell: [Int; 9];

    fn fill() {
        yield must(all((0..9).map(|i| cell[i] > 0)));
    }
);

fn main() {}
