use std::collections::BTreeMap;
use std::sync::{Arc, Mutex};

use sbp_runtime::prelude::*;

use super::declarations::level;

// note: a scenario is cloned to explore its futures, and can move to another thread
#[derive(Clone)]
struct Cloned;
struct Unique;

scenario!(
    // help: add `'static` to its bounds
    // help: add `Clone + Send + 'static` to its bounds
    fn hold<T: Clone + Send + 'static>(item: T) {
        yield wait_for(true);
        drop(item);
    }

    // help: take `String` or `&'static str`
    // help: take `u32`, or share it in an `Arc<Mutex<u32>>`
    // help: a scenario outlives its caller: pass what it needs as owned parameters
    fn owned(name: String, title: &'static str, count: u32, shared: Arc<Mutex<u32>>) {
        yield wait_for(true);
        *shared.lock().unwrap() += count + u32::from(name == title);
    }

    // note: derive `Clone`, or share the value in an `Arc`
    fn keep(cloned: Cloned, shared: Arc<Unique>) {
        // note: derive `Clone`, share the value in an `Arc`, or finish with it before the yield
        let (local, in_arc, finished) = (Cloned, Arc::new(Unique), Box::new(Unique));
        drop(finished);
        yield wait_for(true);
        drop((cloned, shared, local, in_arc));
    }

    // note: a scenario's locals move at each yield, so none can borrow another
    fn borrow(names: Vec<String>) {
        // help: keep a clone, or borrow again after the yield
        // note: keep a clone or an index, or borrow again after the yield
        let (first, at) = (names[0].clone(), 1);
        yield wait_for(true);
        let again = &names[at];
        assert_ne!(*again, first);
    }

    fn loops(mut goals: Vec<i64>, word: String, map: BTreeMap<i64, bool>) {
        // help: loop over `goals.clone()`, or over `0..goals.len()`
        // note: loop over owned items, as in `for x in items.clone()` or `for i in 0..items.len()`
        for goal in goals.clone() {
            yield request(level == goal);
        }
        for i in 0..goals.len() {
            yield request(level == goals[i]);
        }
        // note: in place of `items.drain(..)`, write `std::mem::take(&mut items)`
        for goal in std::mem::take(&mut goals) {
            yield request(level == goal);
        }
        // note: or collect them, as in `word.chars().collect::<Vec<_>>()` or `map.keys().cloned().collect::<Vec<_>>()`
        for letter in word.chars().collect::<Vec<_>>() {
            yield request(level == letter as i64);
        }
        for key in map.keys().cloned().collect::<Vec<_>>() {
            yield request(level == key);
        }
        // note: collect the items into a `Vec` first; they must be `Clone + Send` too
        let items: Box<dyn Iterator<Item = i64> + Send> = Box::new(0..3);
        for item in items.collect::<Vec<_>>() {
            yield request(level == item);
        }
    }
);
