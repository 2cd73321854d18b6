use sbp_runtime::prelude::*;

use std::sync::{Arc, Mutex};

scenario!(
    fn count(total: Arc<Mutex<i64>>) {
        let mut guard = total.lock().unwrap();
        yield wait_for(true);
        *guard += 1;
    }
);

fn main() {}
