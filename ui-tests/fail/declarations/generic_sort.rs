use sbp_runtime::prelude::*;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Sort)]
enum Gear<const N: usize> {
    Low,
    High,
}

scenario!(
    static gear: Gear<2>;
);

fn main() {}
