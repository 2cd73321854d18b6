use sbp_runtime::prelude::*;

scenario!(
    fn read() -> Option<i64> {
        yield wait_for(true);
        None
    }

    fn double() -> Option<i64> {
        let value = yield from(read())?;
        Some(2 * value)
    }
);

fn main() {}
