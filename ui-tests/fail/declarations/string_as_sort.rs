use sbp_runtime::prelude::*;

scenario!(
    static name: &'static str;

    fn greet() {
        yield request(name == name);
    }
);

fn main() {}
