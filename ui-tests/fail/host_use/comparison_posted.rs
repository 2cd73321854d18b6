use sbp_runtime::prelude::*;

#[derive(Clone, Copy, Debug, PartialEq, Sort)]
pub enum Tap {
    Hot,
    Cold,
}

scenario!(
    static tap: Tap;
);

fn open(run: &mut Run) {
    run.post(tap == Tap::Hot);
}

fn main() {}
