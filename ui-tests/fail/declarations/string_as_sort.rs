use sbp_runtime::prelude::*;

scenario!(
    static name: String;

    fn greet() {
        yield request(name == name);
    }
);

fn main() {}
