use sbp_runtime::prelude::*;

#[derive(Clone, Debug, PartialEq, Sort)]
struct Car {
    #[range(1..=8)]
    plate: String,
}

scenario!(
    static car: Car;
);

fn main() {}
