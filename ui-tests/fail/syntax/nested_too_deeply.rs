use sbp_runtime::prelude::*;

macro_rules! nested {
    ($inner:tt) => {
        scenario!(
            fn deep() {
                yield wait_for $inner;
            }
        );
    };
    ($inner:tt $level:tt $($levels:tt)*) => {
        nested!{ (((((((((($inner)))))))))) $($levels)* }
    };
}

nested!(true . . . . . . . . . . . . . . . . . . . .);

fn main() {}
