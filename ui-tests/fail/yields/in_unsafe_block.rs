use sbp_runtime::prelude::*;

scenario!(
    fn pause() {
        unsafe {
            yield wait_for(true);
        }
    }
);

fn main() {}
