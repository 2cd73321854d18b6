use sbp_runtime::prelude::*;

#[derive(Clone, Debug, PartialEq, Sort)]
struct Key {
    held: bool,
    letter: char,
}

scenario!(
    static key: Key;

    fn example() {
        yield request(key.held);
    }
);

fn main() {}
