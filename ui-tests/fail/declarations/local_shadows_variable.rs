use sbp_runtime::prelude::*;

scenario!(
    static level: Int;

    fn watch() {
        let event = yield wait_for(level > 0);
        let level = event.get(level);
        println!("{}", level + 1);
    }
);

fn main() {}
