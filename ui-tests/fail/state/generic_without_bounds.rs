use sbp_runtime::prelude::*;

scenario!(
    fn hold<T>(item: T) {
        yield wait_for(true);
        drop(item);
    }
);

fn main() {}
