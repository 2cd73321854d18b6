use sbp_runtime::prelude::*;

scenario!(
    static hot: Bool;
    static level: Int;

    fn limit() {
        yield must(hot => level < 3);
    }
);

fn main() {}
