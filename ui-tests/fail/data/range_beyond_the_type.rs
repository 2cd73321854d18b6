use sbp_runtime::prelude::*;

#[derive(Clone, Debug, PartialEq, Sort)]
struct Dimmer {
    #[range(300..=400)]
    level: u8,
}

scenario!(
    static dimmer: Dimmer;
);

fn main() {}
