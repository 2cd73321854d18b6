use sbp_runtime::prelude::*;

#[derive(Sort)]
union Word {
    whole: u16,
}

scenario!(
    static word: Word;
);

fn main() {}
