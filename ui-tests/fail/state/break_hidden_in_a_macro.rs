use sbp_runtime::prelude::*;

macro_rules! leave_if {
    ($condition:expr) => {
        if $condition {
            break;
        }
    };
}

scenario!(
    fn wait(done: bool) {
        loop {
            leave_if!(done);
            yield wait_for(true);
        }
    }
);

fn main() {}
