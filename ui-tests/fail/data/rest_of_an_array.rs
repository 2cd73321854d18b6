use sbp_runtime::prelude::*;

scenario!(
    static row: Option<[u8; 3]>;

    fn example() {
        yield must(matches!(row, Some([0, rest @ ..]) if rest[0] > 1));
    }
);

fn main() {}
