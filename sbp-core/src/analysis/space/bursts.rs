//! Finds the states in which time can pass although a request can be met.
//!
//! A burst is a series of events with no time between them. A run paces a burst that does not end
//! (`step/clock.rs`), so timeouts do fire in it. A burst can be endless only on a cycle of
//! transitions at which time stands still, or after such a cycle. A search that finds such states
//! starts again, and lets time pass wherever the scenarios stand as they do there.

use std::hash::{BuildHasher, Hash, Hasher};

use foldhash::fast::{FixedState, RandomState};
use indexmap::IndexMap;

use super::{Assumptions, Space, State, Stop, Tables, members};
use crate::analysis::digraph::topological_order;
use crate::scenario::SyncStatement;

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
        let exits = transitions.chunk_by(|a, b| a.0 == b.0);
        let mut sources =
            IndexMap::with_capacity_and_hasher(transitions.len(), RandomState::default());
        sources.extend(exits.map(|exits| (exits[0].0, exits)));
        let place = |state: &u64| sources.get_index_of(state);
        let targets = |source: usize| sources[source].iter().filter_map(|it| place(&it.1));
        let (order, is_endless) = topological_order(sources.len(), targets);
        let has_cycle = order.len() < sources.len();
        let endless = timed
            .iter()
            .filter(|it| has_cycle && place(&it.0).is_some_and(|it| is_endless[it]));
        self.revised.paced.extend(endless.map(|it| it.1));
        if self.revised.paced.len() > self.tables.assumptions.paced.len() {
            self.revised.paced_starts += 1;
        }
        self.check_assumptions()
    }
}
