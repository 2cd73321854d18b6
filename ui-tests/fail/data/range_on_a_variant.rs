use sbp_runtime::prelude::*;

#[derive(Clone, Debug, PartialEq, Sort)]
enum Command {
    #[range(0..=9)]
    Dim(u8),
}

scenario!(
    static command: Command;
);

fn main() {}
