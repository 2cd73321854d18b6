use sbp_runtime::prelude::*;

scenario!(
    fn read(text: String) -> i64 {
        yield wait_for(true);
        text.parse()?
    }
);

fn main() {}
