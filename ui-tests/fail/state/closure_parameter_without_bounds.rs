use sbp_runtime::prelude::*;

scenario!(
    fn each(action: impl Fn()) {
        yield wait_for(true);
        action();
    }
);

fn main() {}
