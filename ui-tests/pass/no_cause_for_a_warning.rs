#![deny(warnings)]

use sbp_runtime::prelude::*;

scenario!(
    static hot: Bool;

    fn stands_last() {
        yield request(hot);
        yield may(hot);
    }

    fn stands_in_one_branch(stop: bool) {
        if stop {
            yield must(!hot);
            return;
        }
        yield request(hot);
    }

    fn loop_that_ends() {
        let mut laps = 0;
        loop {
            laps += 1;
            if laps > 3 {
                break;
            }
        }
        yield request(hot);
    }

    fn only_spawns() {
        spawn(stands_last());
        spawn(stands_in_one_branch(true));
        spawn(loop_that_ends());
    }
);

fn main() {
    let _ = only_spawns();
}
