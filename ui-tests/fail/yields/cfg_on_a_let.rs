use sbp_runtime::prelude::*;

scenario!(
    fn watch() {
        #[cfg(debug_assertions)]
        let _event = yield wait_for(true);
    }
);

fn main() {}
