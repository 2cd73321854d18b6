use sbp_runtime::prelude::*;

scenario!(
    fn idle() -> ! {
        loop {
            yield wait_for(true);
        }
    }
);

fn main() {}
