use sbp_runtime::prelude::*;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Sort)]
enum Door {
    Open,
    Shut,
}

scenario!(
    static doors: [Door; 2];

    fn serve() {
        yield must(any((0..2).map(|i| matches!(doors[i], Door::Open))));
    }
);

fn main() {}
