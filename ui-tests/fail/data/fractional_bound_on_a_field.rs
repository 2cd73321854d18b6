use sbp_runtime::prelude::*;

#[derive(Clone, Debug, PartialEq, Sort)]
struct Dimmer {
    #[range(0..=0.5)]
    level: u8,
}

scenario!(
    static dimmer: Dimmer;
);

fn main() {}
