use sbp_runtime::prelude::*;

scenario!(
    static old: [Int; 9];
    static new: [Int; 9];

    fn copy() {
        yield must(all((0..9).map(|i| new[i] == old[i])));
    }
);

fn main() {}
