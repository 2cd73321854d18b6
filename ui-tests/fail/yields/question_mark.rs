use sbp_runtime::prelude::*;

scenario!(
    static level: Int;

    fn fill(text: String) {
        let goal: i64 = text.parse()?;
        yield request(level == goal);
    }
);

fn main() {}
