use sbp_runtime::prelude::*;

#[derive(Clone, Debug, PartialEq, Sort)]
struct Pose {
    x: f64,
}

scenario!(
    static pose: Pose;

    fn example() {
        yield request(pose.z > 0);
    }
);

fn main() {}
