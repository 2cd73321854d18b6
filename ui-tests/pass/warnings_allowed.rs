#![deny(warnings, dead_code)]

use sbp_runtime::prelude::*;

scenario!(
    static hot: Bool;
    #[allow(dead_code)]
    static spare: Bool;

    #[allow(deprecated)]
    fn never_woken() {
        loop {
            yield may(hot);
        }
    }

    fn never_woken_at_one_yield() {
        #[allow(deprecated)]
        yield must(hot);
        yield request(hot);
    }

    fn endless() {
        yield wait_for(true);
        #[allow(deprecated)]
        loop {
            println!("waiting");
        }
    }

    #[allow(deprecated)]
    fn no_yield() {}
);

fn main() {
    let _ = [never_woken(), never_woken_at_one_yield(), endless(), no_yield()];
}
