use sbp_runtime::prelude::*;

scenario!(
    fn each() {
        let items: Box<dyn Iterator<Item = i64> + Send> = Box::new(0..3);
        for _ in items {
            yield wait_for(true);
        }
    }
);

fn main() {}
