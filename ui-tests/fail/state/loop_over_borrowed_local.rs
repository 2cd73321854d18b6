use sbp_runtime::prelude::*;

scenario!(
    static level: Int;

    fn visit(goals: Vec<i64>) {
        for goal in &goals {
            yield request(level == goal);
        }
    }
);

fn main() {}
