//! Finds the states in which time can pass although a request can be met.
//!
//! A burst is a series of events with no time between them. A run paces a burst that does not end
//! (`step/clock.rs`), so timeouts do fire in it. A burst can be endless only on a cycle of
//! transitions at which time stands still, or after such a cycle. A late host's run also paces a
//! burst that is only very long. A search that finds such states starts again, and lets time pass
//! wherever the scenarios stand as they do there.

use std::hash::{BuildHasher, Hash, Hasher};

use foldhash::fast::{FixedState, RandomState};
use indexmap::IndexMap;

use super::{Assumptions, Space, State, Stop, Tables, members};
use crate::analysis::digraph::topological_order;
use crate::scenario::SyncStatement;
use crate::step::max_held_events;

/// A scenario that makes variables states other formulas in each search. So after this many
/// restarts, [`Yields`] hashes only where the scenarios stand, and not what they state.
const EXACT_STARTS: usize = 8;

/// The hash of what a state's scenarios state and where. Unlike a state's numbers, it means the
/// same after a restart. A collision only lets time pass in more states.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(in crate::analysis) struct Yields(u64);

impl Yields {
    /// The hash for one scenario. It is zero in a search with no timeouts.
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
    /// The fewest scenarios that any source has.
    fewest: Option<usize>,
}

impl Space {
    pub(super) fn record_burst(&mut self, source: &State, target: &State) {
        let hash = |state| FixedState::default().hash_one(state);
        let (from, has_timers) = (hash(source), self.context(source).zone.timers() > 0);
        let (bursts, live) = (&mut self.bursts, members(source).len());
        bursts.fewest = Some(bursts.fewest.map_or(live, |it| it.min(live)));
        bursts.transitions.push((from, hash(target)));
        if has_timers && bursts.timed.last().is_none_or(|last| last.0 != from) {
            bursts.timed.push((from, Yields::of(&self.tables, source)));
        }
    }

    /// Fails if the states so far leave out timeouts that fire in a paced burst.
    pub fn check_bursts(&mut self) -> Result<(), Stop> {
        let Bursts {
            mut transitions,
            timed,
            fewest,
        } = std::mem::take(&mut self.bursts);
        transitions.sort_unstable();
        let exits = transitions.chunk_by(|a, b| a.0 == b.0);
        let mut sources =
            IndexMap::with_capacity_and_hasher(transitions.len(), RandomState::default());
        sources.extend(exits.map(|exits| (exits[0].0, exits)));
        let place = |state: &u64| sources.get_index_of(state);
        let targets = |source: usize| sources[source].iter().filter_map(|it| place(&it.1));
        let (order, mut is_paced) = topological_order(sources.len(), targets);
        let limit = max_held_events(fewest.unwrap_or(0));
        // The most events of a burst before each source. The first may be a post, which is not recorded.
        let mut events = vec![1; sources.len()];
        for source in order {
            is_paced[source] = events[source] >= limit;
            targets(source).for_each(|it| events[it] = events[it].max(events[source] + 1));
        }
        let paced = (timed.iter()).filter(|it| place(&it.0).is_some_and(|it| is_paced[it]));
        self.revised.paced.extend(paced.map(|it| it.1));
        if self.revised.paced.len() > self.tables.assumptions.paced.len() {
            self.revised.paced_starts += 1;
        }
        self.check_assumptions()
    }
}
