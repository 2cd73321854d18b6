//! Finds the states in which time can pass although a request can be met.
//!
//! A run paces a burst that does not end (`step/clock.rs`), so its timeouts fire. A burst can be
//! endless only on a cycle of transitions at which time stands still, or after one. A search that
//! finds such states starts again, and lets time pass wherever the scenarios stand as they do there.

use std::hash::{BuildHasher, Hash, Hasher};

use foldhash::HashMap;
use foldhash::fast::FixedState;

use super::{Space, State, Stop, Tables, members};

/// A scenario that makes variables states other formulas in each search. So after this many new
/// starts, the yields alone tell where time passes.
const EXACT_STARTS: usize = 8;

/// The hash of what a state's scenarios say and where, which means the same in the next search. A
/// collision only lets time pass in more states.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(in crate::analysis) struct Yields(u64);

impl Yields {
    pub(super) fn of(tables: &Tables, state: &State) -> Self {
        let mut hasher = FixedState::default().build_hasher();
        for local in members(state) {
            let statement = &tables.local(*local).statement;
            match tables.assumptions.paced_starts < EXACT_STARTS {
                true => statement.hash(&mut hasher),
                false => statement.origin.hash(&mut hasher),
            }
        }
        Self(hasher.finish())
    }
}

/// The transitions that continue a burst, between the hashes of their states.
#[derive(Default)]
pub(super) struct Bursts {
    transitions: Vec<(u64, u64)>,
    /// The sources that have a timer running.
    timed: Vec<(u64, Yields)>,
}

impl Space {
    pub(super) fn record_burst(&mut self, source: &State, target: &State) {
        let hash = |state| FixedState::default().hash_one(state);
        let (from, has_timers) = (hash(source), self.context(source).zone.timers() > 0);
        let bursts = &mut self.bursts;
        bursts.transitions.push((from, hash(target)));
        if has_timers && bursts.timed.last().is_none_or(|last| last.0 != from) {
            bursts.timed.push((from, Yields::of(&self.tables, source)));
        }
    }

    /// Fails if the states so far leave out timeouts that fire in an endless burst.
    pub fn check_bursts(&mut self) -> Result<(), Stop> {
        let Bursts {
            mut transitions,
            timed,
        } = std::mem::take(&mut self.bursts);
        transitions.sort_unstable();
        let mut incoming = HashMap::<u64, usize>::default();
        for (_, target) in &transitions {
            *incoming.entry(*target).or_default() += 1;
        }
        let mut ready = Vec::from_iter(transitions.iter().map(|it| it.0));
        ready.dedup();
        ready.retain(|source| !incoming.contains_key(source));
        while let Some(source) = ready.pop() {
            let exits = &transitions[transitions.partition_point(|it| it.0 < source)..];
            for (_, target) in exits.iter().take_while(|it| it.0 == source) {
                let left = incoming
                    .entry(*target)
                    .and_modify(|it| *it -= 1)
                    .or_default();
                ready.extend((*left == 0).then_some(*target));
            }
        }
        // A state that still has a transition into it lies on a cycle or after one.
        let is_endless = |state: &u64| incoming.get(state).is_some_and(|left| *left > 0);
        let endless = timed.iter().filter(|(state, _)| is_endless(state));
        self.revised.paced.extend(endless.map(|it| it.1));
        if self.revised.paced.len() > self.tables.assumptions.paced.len() {
            self.revised.paced_starts += 1;
        }
        self.check_assumptions()
    }
}
