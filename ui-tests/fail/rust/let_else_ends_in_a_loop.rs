use sbp_runtime::prelude::*;

scenario!(
    fn choose(size: Option<u8>) {
        let Some(size) = size else {
            loop {
                yield wait_for(true);
                break;
            }
        };
        println!("{size}");
    }
);

fn main() {}
