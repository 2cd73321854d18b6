use sbp_runtime::prelude::*;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Sort)]
enum Gear {
    Low,
    High,
}

scenario!(
    static gear: Gear;

    fn climb() {
        yield must(gear < Gear::High);
    }
);

fn main() {}
