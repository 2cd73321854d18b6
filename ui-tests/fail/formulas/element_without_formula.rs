use sbp_runtime::prelude::*;

scenario!(
    static cell: [Int; 9];

    fn fill() {
        yield must(all(cell.iter().map(|c| *c > 0)));
    }
);

fn main() {}
