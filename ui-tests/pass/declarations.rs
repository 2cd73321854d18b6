#![deny(warnings)]

use sbp_runtime::prelude::*;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Sort)]
enum Mode {
    Only,
}

scenario!(
    #[range(5..=5)]
    static pinned: Int;
    #[range(0..=1)]
    static share: Real;
    #[range(0.25..0.5)]
    static narrow: Real;
    static mode: Mode;
    static cell: [Int; 9];
    #[cfg(unix)]
    static twin: Int;
    #[cfg(not(unix))]
    static twin: Real;

    fn uses_each() {
        let field = Reading { share: 1 };
        yield must(pinned > share + narrow && twin == field.share && cell[8] > cell[0]);
    }

    fn shared() {
        yield must(ui_tests::alarm && mode == Mode::Only);
    }
);

struct Reading {
    share: i64,
}

fn main() {
    let _ = Model::new().with(uses_each()).with(shared());
}
