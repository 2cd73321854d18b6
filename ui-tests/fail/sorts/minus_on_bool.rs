use sbp_runtime::prelude::*;

scenario!(
    static hot: Bool;

    fn cool() {
        yield must(-hot);
    }
);

fn main() {}
