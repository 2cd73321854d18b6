use sbp_runtime::prelude::*;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Sort)]
enum Door {
    Open,
    Shut,
}

scenario!(
    static door: Door;
    static floor: Int;

    fn serve() {
        yield wait_for(!matches!(floor, 0 | 5.. if door == Door::Open));
    }
);

fn main() {}
