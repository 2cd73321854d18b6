//! Finds a step that may fire timeouts, with no event, until a run fails at its wake limit.
//!
//! Only timeouts of no length make one round follow another at the same instant. The rounds are
//! joined whatever their inputs, so a series that is found may be one that no run has.

use foldhash::fast::RandomState;
use indexmap::IndexMap;

use super::{LocalId, State};
use crate::analysis::digraph::topological_order;

/// The rounds of timeouts that have another before or after them in one step.
pub(super) struct Rounds {
    /// Whether a stall matters to the search.
    pub are_wanted: bool,
    wake_limit: usize,
    by_source: IndexMap<Vec<u32>, Vec<Round>, RandomState>,
}

#[derive(PartialEq)]
struct Round {
    /// How many scenarios the round resumes, and the first of them.
    woken: usize,
    first: LocalId,
    /// The index of the state that the round leads to, if more timeouts are due there.
    target: Option<usize>,
}

impl Rounds {
    pub fn new(wake_limit: usize) -> Self {
        Self {
            are_wanted: false,
            wake_limit,
            by_source: IndexMap::default(),
        }
    }

    /// Records a round that resumes `woken`. `target` is given if more timeouts are due there.
    pub fn record(&mut self, source: &State, woken: &[LocalId], target: Option<&State>) {
        let round = Round {
            woken: woken.len(),
            first: woken[0],
            target: target.map(|it| self.place(it)),
        };
        let source = self.place(source);
        if !self.by_source[source].contains(&round) {
            self.by_source[source].push(round);
        }
    }

    fn place(&mut self, state: &State) -> usize {
        let entry = self.by_source.entry(state.to_vec());
        let place = entry.index();
        entry.or_default();
        place
    }

    /// A scenario whose timeout is on a cycle of rounds, or is due after too long a series.
    pub fn stalled(&self) -> Option<LocalId> {
        let count = self.by_source.len();
        let targets = |source: usize| self.by_source[source].iter().filter_map(|it| it.target);
        let (order, is_endless) = topological_order(count, targets);
        let mut woken = vec![0; count];
        for source in order {
            for round in &self.by_source[source] {
                if woken[source] >= self.wake_limit {
                    return Some(round.first);
                }
                let Some(target) = round.target else { continue };
                woken[target] = woken[target].max(woken[source] + round.woken);
            }
        }
        // An endless state lies on a cycle or after one, so going back for long enough ends on a
        // cycle.
        let mut before = vec![None; count];
        for source in (0..count).filter(|it| is_endless[*it]) {
            for round in &self.by_source[source] {
                if let Some(target) = round.target {
                    before[target] = Some((source, round.first));
                }
            }
        }
        let any = before.iter().find_map(|it| *it);
        let (_, first) = std::iter::successors(any, |it| before[it.0]).nth(count)?;
        Some(first)
    }
}
