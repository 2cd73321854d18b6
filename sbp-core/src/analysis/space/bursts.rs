//! Finds the states in which time can pass although a request can be met.
//!
//! A run paces a burst that does not end (`step/clock.rs`), so its timeouts fire. A burst can be
//! endless only on a cycle of transitions at which time stands still, or after one. A search that
//! finds such states starts again, and lets time pass wherever the scenarios stand as they do there.

use std::hash::{BuildHasher, Hash, Hasher};

use foldhash::HashMap;
use foldhash::fast::FixedState;

use super::{Assumptions, Space, State, Stop, Tables, members};
use crate::scenario::SyncStatement;

/// A scenario that makes variables states other formulas in each search. So after this many new
/// starts, the yields alone tell where time passes.
const EXACT_STARTS: usize = 8;

/// The hash of what a state's scenarios say and where, which means the same in the next search. A
/// collision only lets time pass in more states.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(in crate::analysis) struct Yields(u64);

impl Yields {
    /// Of one scenario. It is zero in a search with no timeouts.
    pub(super) fn of_statement(assumptions: &Assumptions, statement: &SyncStatement) -> Self {
        Self(match assumptions.paced_starts {
            _ if !assumptions.timed => 0,
            ..EXACT_STARTS => FixedState::default().hash_one(statement),
            _ => FixedState::default().hash_one(statement.origin),
        })
    }

    pub(super) fn of(tables: &Tables, state: &State) -> Self {
        let mut hasher = FixedState::default().build_hasher();
        for local in members(state) {
            tables.local(*local).yields.hash(&mut hasher);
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
        // For each source, its transitions and how many lead into it.
        let mut sources = HashMap::<u64, (&[(u64, u64)], usize)>::default();
        sources.reserve(transitions.len());
        let exits = transitions.chunk_by(|a, b| a.0 == b.0);
        sources.extend(exits.map(|exits| (exits[0].0, (exits, 0))));
        for (_, target) in &transitions {
            sources.entry(*target).and_modify(|it| it.1 += 1);
        }
        let mut ready = Vec::from_iter(sources.values().filter(|it| it.1 == 0).map(|it| it.0));
        let mut left = sources.len();
        while let Some(exits) = ready.pop() {
            left -= 1;
            for (_, target) in exits {
                if let Some((exits, incoming)) = sources.get_mut(target) {
                    *incoming -= 1;
                    ready.extend((*incoming == 0).then_some(*exits));
                }
            }
        }
        // A state that still has a transition into it lies on a cycle or after one.
        let is_endless = |state: &u64| left > 0 && sources[state].1 > 0;
        let endless = timed.iter().filter(|(state, _)| is_endless(state));
        self.revised.paced.extend(endless.map(|it| it.1));
        if self.revised.paced.len() > self.tables.assumptions.paced.len() {
            self.revised.paced_starts += 1;
        }
        self.check_assumptions()
    }
}
