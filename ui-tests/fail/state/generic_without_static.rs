use sbp_runtime::prelude::*;

scenario!(
    fn hold<T: Clone + Send>(item: T) {
        yield wait_for(true);
        drop(item);
    }
);

fn main() {}
