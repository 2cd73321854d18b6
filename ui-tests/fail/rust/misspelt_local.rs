use sbp_runtime::prelude::*;

scenario!(
    fn count() {
        let rounds = 3;
        yield wait_for(true);
        println!("{}", round + 1);
    }
);

fn main() {}
