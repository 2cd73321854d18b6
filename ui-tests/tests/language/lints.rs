//! Generated code adds no warning to a body that has none, even under the strictest lints.

#![deny(
    clippy::pedantic,
    clippy::nursery,
    missing_docs,
    unused,
    rust_2018_idioms
)]
#![deny(
    unused_qualifications,
    unused_results,
    unreachable_pub,
    trivial_casts,
    let_underscore_drop
)]
#![forbid(unsafe_code)]

use sbp_runtime::prelude::*;

use crate::{out, said, say};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Sort)]
enum Gear {
    Low,
    High,
}

const TOP: i64 = 9;

scenario!(
    #[range(-1..=TOP)]
    static grid: [[Int; 2]; 2];
    #[range(0.5..2.0)]
    static speed: Real;
    static gear: Gear;
    static on: Bool;

    /// Has every kind of statement.
    fn strict(names: Vec<String>, mut spare: Option<i64>, limit: &'static [i64; 2]) {
        let mut total = 0;
        'names: for name in names {
            let event = yield request(out == name.len() && out < limit[0] && gear != Gear::Low);
            total += event.get(out);
            let Some(step) = spare.take() else {
                yield from(say(-1));
                continue;
            };
            let mut laps = 0;
            while laps < step {
                laps += 1;
                match event.get(gear) {
                    Gear::High if laps > 1 => continue 'names,
                    Gear::High => yield request(out == if on { laps } else { -laps }).must(on),
                    Gear::Low => return,
                }
            }
        }
        let total = if total > 2 {
            yield from(say(0));
            total * 2
        } else {
            total
        };
        let found = loop {
            let bounded = formula!(implies(on, abs(speed - 1) < 0.1) && sum(grid[0]) <= TOP);
            let event = yield request(out == total && bounded).soft(on, 2);
            if event.holds(&bounded) {
                break event.get(out);
            }
        };
        spawn(say(found + 1));
    }
);

#[test]
fn a_body_under_strict_lints_runs() {
    let names = vec!["a".to_owned(), "bc".to_owned()];
    assert_eq!(
        said(strict(names, Some(2), &[5, 0])),
        [1, 1, 2, -1, 0, 6, 7]
    );
}
