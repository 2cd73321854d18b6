use sbp_runtime::prelude::*;

scenario!(
    fn choose(side: bool) {
        match side {
            true => yield wait_for(true),
        }
    }
);

fn main() {}
