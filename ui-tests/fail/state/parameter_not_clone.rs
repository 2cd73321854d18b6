use sbp_runtime::prelude::*;

use std::sync::mpsc::Receiver;

scenario!(
    fn listen(inbox: Receiver<i64>) {
        yield wait_for(true);
        println!("{:?}", inbox.try_recv());
    }
);

fn main() {}
