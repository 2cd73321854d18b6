use sbp_runtime::prelude::*;

scenario!(
    async fn pause() {
        yield wait_for(true);
    }
);

fn main() {}
