use sbp_runtime::prelude::*;

scenario!(
    static temperature: Real;

    fn cool() {
        yield must(temprature < 30);
    }
);

fn main() {}
