use sbp_runtime::prelude::*;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Sort)]
struct Point {
    x: i32,
}

scenario!(
    static place: Point;
);

fn main() {}
