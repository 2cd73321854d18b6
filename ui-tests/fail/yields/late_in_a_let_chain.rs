use sbp_runtime::prelude::*;

scenario!(
    static level: Int;

    fn read() -> i64 {
        (yield wait_for(true)).get(level)
    }

    fn watch(limit: Option<i64>) {
        if let Some(limit) = limit
            && (yield from(read())) > limit
        {
            return;
        }
    }
);

fn main() {}
