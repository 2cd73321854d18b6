use sbp_runtime::prelude::*;

scenario!(
    static level: Int;
    static hot: Bool;

    fn fill() {
        yield must(hot && level);
    }
);

fn main() {}
