use sbp_runtime::prelude::*;

mod plant {
    sbp_runtime::scenario!(
        static level: sbp_runtime::Int;
    );
}

scenario!(
    fn fill() {
        yield request(plant::level == 3);
    }
);

fn main() {}
