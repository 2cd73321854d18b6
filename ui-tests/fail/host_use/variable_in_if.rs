use sbp_runtime::prelude::*;

scenario!(
    static hot: Bool;

    fn react() {
        if hot {
            yield must(!hot);
        }
    }
);

fn main() {}
