use sbp_runtime::prelude::*;

struct Log(Vec<i64>);

scenario!(
    fn record() {
        let mut log = Log(Vec::new());
        yield wait_for(true);
        log.0.push(1);
        yield wait_for(true);
        log.0.push(2);
    }
);

fn main() {}
