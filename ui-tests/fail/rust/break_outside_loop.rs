use sbp_runtime::prelude::*;

scenario!(
    fn leave() {
        yield wait_for(true);
        break;
    }
);

fn main() {}
