use sbp_runtime::prelude::*;

scenario!(
    fn pause() {
        yield wait_for(true);
    }

    fn twice() {
        yield from(pause()).from(pause());
    }
);

fn main() {}
