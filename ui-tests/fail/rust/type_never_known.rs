use sbp_runtime::prelude::*;

scenario!(
    fn hoard() {
        let items = Vec::new();
        yield wait_for(true);
        drop(items);
    }
);

fn main() {}
