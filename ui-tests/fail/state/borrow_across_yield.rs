use sbp_runtime::prelude::*;

scenario!(
    fn peek(names: Vec<String>) {
        let all = &names;
        yield wait_for(true);
        println!("{all:?}");
    }
);

fn main() {}
