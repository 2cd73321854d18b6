use sbp_runtime::prelude::*;

#[derive(Clone, Debug, PartialEq, Sort)]
struct Queue {
    items: Vec<u8>,
}

scenario!(
    static queue: Queue;
);

fn main() {}
