use sbp_runtime::prelude::*;

scenario!(
    static level: Int;
    static hot: Bool;

    fn fill() {
        yield must(level == if hot { 1 } else { false });
    }
);

fn main() {}
