#![deny(warnings)]

use sbp_runtime::prelude::*;

#[derive(Clone, Copy, Debug, PartialEq, Sort)]
pub enum Tap {
    Hot,
    Cold,
}

pub fn agree(left: [Var<Tap>; 2], right: [Var<Tap>; 2]) -> Formula {
    formula!(left == right)
}

fn main() {}
