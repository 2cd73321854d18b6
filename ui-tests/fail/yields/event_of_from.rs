use sbp_runtime::prelude::*;

scenario!(
    fn pause() {
        yield wait_for(true);
    }

    fn watch() {
        let event = yield from(pause());
        println!("{event}");
    }
);

fn main() {}
