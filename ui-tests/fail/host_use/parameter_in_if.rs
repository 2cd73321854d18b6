use sbp_runtime::prelude::*;

scenario!(
    fn react(tap: Var<Bool>) {
        if !tap {
            yield request(tap);
        }
    }
);

fn main() {}
