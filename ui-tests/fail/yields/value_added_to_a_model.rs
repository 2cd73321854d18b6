use sbp_runtime::prelude::*;

scenario!(
    static level: Int;

    fn read() -> i64 {
        (yield wait_for(true)).get(level)
    }
);

fn main() {
    let _ = Model::new().with(read());
}
