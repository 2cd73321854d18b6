use sbp_runtime::prelude::*;

use std::rc::Rc;

scenario!(
    fn share() {
        let count = Rc::new(1);
        yield wait_for(true);
        println!("{count}");
    }
);

fn main() {}
