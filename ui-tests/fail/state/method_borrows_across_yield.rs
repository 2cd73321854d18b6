use sbp_runtime::prelude::*;

scenario!(
    fn peek(names: Vec<String>) {
        let first = names.first().unwrap();
        yield wait_for(true);
        println!("{first}");
    }
);

fn main() {}
