use sbp_runtime::prelude::*;

scenario!(
    fn greet(name: &str) {
        yield wait_for(true);
        println!("{name}");
    }
);

fn main() {}
