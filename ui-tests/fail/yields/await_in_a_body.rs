use sbp_runtime::prelude::*;

scenario!(
    fn read() -> i64 {
        yield wait_for(true);
        std::future::ready(1).await
    }
);

fn main() {}
