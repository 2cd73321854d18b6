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
        yield must(match (door, floor) {
            (Door::Open, 1..=3 | 7) => false,
            _ => floor < 9,
        });
    }
);

fn main() {}
