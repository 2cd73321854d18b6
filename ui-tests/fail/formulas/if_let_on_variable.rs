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
        yield must(if let Door::Open = door { floor == 0 } else { true });
    }
);

fn main() {}
