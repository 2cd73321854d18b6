use sbp_runtime::prelude::*;

scenario!(
    fn leave() {
        'outer: loop {
            yield wait_for(true);
            break 'outr;
        }
    }
);

fn main() {}
