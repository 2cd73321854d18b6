use sbp_runtime::prelude::*;

mod plant {
    sbp_runtime::scenario!(
        pub static level: sbp_runtime::Int;
    );
}

scenario!(
    fn fill() {
        yield request(level == 3);
    }
);

fn main() {}
