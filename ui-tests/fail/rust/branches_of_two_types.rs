use sbp_runtime::prelude::*;

scenario!(
    fn choose(side: bool) {
        let size = if side {
            yield wait_for(true);
            1
        } else {
            "two"
        };
        println!("{size}");
    }
);

fn main() {}
