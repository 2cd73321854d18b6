use sbp_runtime::prelude::*;

scenario!(
    static old: [Int; 9];
    static new: [Int; 9];

    fn copy() {
        yield must(all(new.iter().zip(&old).map(|(a, b)| a == b)));
    }
);

fn main() {}
