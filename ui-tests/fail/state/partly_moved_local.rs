use sbp_runtime::prelude::*;

scenario!(
    fn greet(person: (String, u32)) {
        drop(person.0);
        yield wait_for(true);
        println!("{}", person.1);
    }
);

fn main() {}
