use sbp_runtime::prelude::*;

scenario!(
    static cells: Vec<Int>;

    fn fill() {
        yield request(cells[0] == 3);
    }
);

fn main() {}
