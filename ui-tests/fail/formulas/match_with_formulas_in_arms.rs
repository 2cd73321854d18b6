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
        yield must(match door {
            Door::Open => floor == 0,
            Door::Shut => true,
        });
    }
);

fn main() {}
