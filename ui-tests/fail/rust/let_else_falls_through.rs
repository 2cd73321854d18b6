use sbp_runtime::prelude::*;

scenario!(
    fn choose(size: Option<u8>) {
        let Some(size) = size else {
            yield wait_for(true);
        };
        println!("{size}");
    }
);

fn main() {}
