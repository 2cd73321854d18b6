use sbp_runtime::prelude::*;

scenario!(
    static cell: [Int; 9];

    fn fill() {
        yield must(all(cell));
    }
);

fn main() {}
