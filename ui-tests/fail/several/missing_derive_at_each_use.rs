use sbp_runtime::prelude::*;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Tap {
    Hot,
    Cold,
}

scenario!(
    static tap: Tap;

    fn pour() {
        let event = yield request(tap == Tap::Hot);
        assert!(event.get(tap) != Tap::Cold);
    }
);

fn main() {}
