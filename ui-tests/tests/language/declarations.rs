//! Variables, their sorts, shapes and ranges.

use std::ops::RangeInclusive;

use sbp_runtime::prelude::*;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Sort)]
enum Tap {
    Off = 7,
    Hot = 3,
    Cold,
}

const SIDE: usize = 3;
const LOW: i64 = -4;
const WINDOW: RangeInclusive<f64> = 0.5..=1.5;

fn first_event(scenario: Scenario) -> Event {
    Model::new().with(scenario).run(1).unwrap().events()[0].clone()
}

#[test]
fn each_element_of_an_array_is_a_variable() {
    scenario!(
        static grid: [[Int; SIDE]; SIDE - 1];
        static none: [Bool; 0];

        fn numbered() {
            let cells = grid.as_flattened();
            yield request(!any(none) && all((0..6).map(|i| formula!(cells[i] == i * i))));
        }
    );
    let event = first_event(numbered());
    assert_eq!(
        grid.map(|row| row.map(|cell| event.get(cell))),
        [[0, 1, 4], [9, 16, 25]]
    );
    assert_eq!(grid[1][2].to_string(), "grid[1][2]");
}

#[test]
fn ranges_take_any_constant_expression() {
    scenario!(
        #[range(LOW..LOW + 3)]
        static half_open: Int;
        #[range(..=5_000_000_000)]
        static one_sided: Int;
        #[range(WINDOW)]
        static named: Real;
        #[range(-1..=2.5)]
        static mixed: Real;

        fn highest() {
            yield request(true).maximize(half_open + one_sided + named + mixed);
        }
    );
    let event = first_event(highest());
    assert_eq!(
        (event.get(half_open), event.get(one_sided)),
        (-2, 5_000_000_000)
    );
    assert_eq!((event.get(named), event.get(mixed)), (1.5, 2.5));
}

#[test]
fn an_enum_is_a_sort_whatever_its_discriminants() {
    scenario!(
        static taps: [Tap; 3];

        fn different(last: Tap) {
            yield request(distinct(taps) && Tap::Off == taps[1] && taps[2] == last);
        }
    );
    let event = first_event(different(Tap::Hot));
    assert_eq!(
        taps.map(|tap| event.get(tap)),
        [Tap::Cold, Tap::Off, Tap::Hot]
    );
}

mod left {
    sbp_runtime::scenario!(
        /// A documented variable.
        pub static x: sbp_runtime::Int;
    );
}

mod right {
    sbp_runtime::scenario!(
        pub(crate) static x: sbp_runtime::Int;
    );
}

#[test]
fn a_variable_is_its_declaration() {
    scenario!(
        fn apart() {
            if left::x != right::x {
                yield request(left::x == 1 && right::x == 2);
            }
        }
    );
    let event = first_event(apart());
    assert_eq!((event.get(left::x), event.get(right::x)), (1, 2));
}

#[test]
fn another_macro_can_write_scenarios() {
    macro_rules! pinned {
        ($scenario:ident, $variable:ident: $sort:ty, $value:expr, $extra:item) => {
            scenario!(
                static $variable: $sort;
                $extra
                fn $scenario() {
                    let factor = 2;
                    yield request($variable == $value * factor);
                }
            );
        };
    }
    pinned!(pin, z: Int, ONE + 2, const ONE: i64 = 1;);
    assert_eq!(first_event(pin()).get(z), 6);
}
