use sbp_runtime::prelude::*;

scenario!(
    static level: Int;

    fn visit(goals: Vec<i64>) {
        for (index, goal) in goals.iter().enumerate() {
            yield request(level == goal + index as i64);
        }
    }
);

fn main() {}
