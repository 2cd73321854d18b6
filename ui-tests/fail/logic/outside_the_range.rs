use sbp_runtime::prelude::*;

scenario!(
    #[range(0..=100)]
    static temperature: Real;

    fn boil() {
        yield request(temperature == 120);
    }
);

fn main() {}
