use sbp_runtime::prelude::*;

#[derive(Clone, Debug, PartialEq, Sort)]
enum List {
    Empty,
    Link(u8, Box<List>),
}

scenario!(
    static list: List;

    fn example() {
        yield request(list == List::Empty);
    }
);

fn main() {}
