use sbp_runtime::prelude::*;

#[derive(Clone, Debug, PartialEq, Sort)]
struct Lift {
    target: Option<u8>,
}

fn is_idle(lift: Var<Lift>) -> Formula {
    formula!(lift.target.is_none())
}

fn main() {}
