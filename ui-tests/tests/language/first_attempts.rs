//! What a new user is likely to write.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use sbp_runtime::prelude::*;

use super::{out, said};

struct Pump;
struct Source<T>(T);

scenario!(
    impl Pump {
        const RATE: i64 = 4;

        fn doubled(value: i64) -> i64 {
            value * 2
        }

        pub fn run(start: i64) {
            yield request(out == start + Self::RATE);
            yield request(out == Self::doubled(start));
        }
    }

    impl<T: Into<i64> + Clone + Send + 'static> Source<T> {
        fn give(value: T) {
            let value: i64 = value.into();
            yield request(out == value);
        }
    }

    mod inner {
        pub fn run() {
            yield request(super::out == 5);
        }
    }

    fn over_maps(map: BTreeMap<i64, i64>, set: BTreeSet<i64>, hashed: HashMap<i64, i64>) {
        for (key, value) in map.clone() {
            yield request(out == key * value);
        }
        for (index, value) in map.into_values().rev().enumerate() {
            yield request(out == value + index as i64);
        }
        for item in set {
            yield request(out == item);
        }
        for (key, value) in hashed {
            yield request(out == key - value);
        }
    }

    fn print_on_purpose() {
        let event = yield request(out == 1);
        let value = event.get(out);
        println!("{out} is {}", event.get(out));
        println!("{out} = {value}, {{out}}");
        println!("{out}", out = value);
        #[allow(deprecated)]
        {
            println!("{out}");
        }
    }
);

#[test]
fn a_function_that_yields_in_an_impl_or_a_module_is_a_scenario() {
    assert_eq!(said(Pump::run(3)), [7, 6]);
    assert_eq!(said(Source::give(2_u8)), [2]);
    assert_eq!(said(inner::run()), [5]);
}

#[test]
fn a_loop_can_own_a_map_or_a_set() {
    let scenario = over_maps([(2, 5), (3, 7)].into(), [9, 8].into(), [(4, 1)].into());
    assert_eq!(said(scenario), [10, 21, 7, 6, 8, 9, 3]);
}

#[test]
fn a_name_that_is_printed_on_purpose_gets_no_warning() {
    assert_eq!(said(print_on_purpose()), [1]);
}
