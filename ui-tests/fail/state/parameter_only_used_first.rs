use sbp_runtime::prelude::*;

struct Settings(i64);

scenario!(
    static level: Int;

    fn fill(settings: Settings) {
        yield request(level == settings.0);
    }
);

fn main() {}
