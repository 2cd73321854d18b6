//! The states that a search has found. They are numbered in the order of the transitions that
//! lead to them, however many threads look them up.

use hashbrown::HashTable;
use hashbrown::hash_table::Entry;

use super::parallel::in_parallel;
use super::space::{Expansion, State, Target, hash_state};

pub(super) type StateId = u32;

/// In place of the target of a transition that leads to no state, or to one past a limit.
pub(super) const NO_STATE: StateId = u32::MAX;
/// Marks the place of a transition in its batch, while that stands for its new state.
const PENDING: u32 = 1 << 31;
pub(super) const MOST_STATES: usize = PENDING as usize - 1;

/// States, one after another.
#[derive(Clone, Default)]
pub(super) struct States {
    words: Vec<u32>,
    ends: Vec<usize>,
}

impl States {
    pub fn len(&self) -> usize {
        self.ends.len()
    }

    /// How many words all states have together.
    pub fn words(&self) -> usize {
        self.words.len()
    }

    /// How many words the states before this one have.
    #[inline]
    pub fn start(&self, id: StateId) -> usize {
        (id.checked_sub(1)).map_or(0, |before| self.ends[before as usize])
    }

    #[inline]
    pub fn get(&self, id: StateId) -> &State {
        &self.words[self.start(id)..self.ends[id as usize]]
    }

    #[inline]
    pub fn push(&mut self, state: &State) -> StateId {
        self.words.extend_from_slice(state);
        self.ends.push(self.words.len());
        (self.ends.len() - 1) as StateId
    }
}

/// Finds a state's number. Each thread has a shard of it.
pub(super) struct StateIndex(Vec<Shard>);

#[derive(Default)]
#[repr(align(128))]
struct Shard {
    /// Numbers with their hashes.
    table: HashTable<(u32, u32)>,
    /// What was found for each of the batch's transitions that belong here, in order.
    found: Vec<u32>,
    /// The entries that are pending.
    added: Vec<(u32, u32)>,
}

fn spread(hash: u32) -> u64 {
    u64::from(hash).wrapping_mul(0x9e37_79b9_7f4a_7c15)
}

#[inline]
fn shard_of(hash: u32, shards: usize) -> usize {
    ((u64::from(hash) * shards as u64) >> 32) as usize
}

impl StateIndex {
    /// Makes `first` the state with the number 0.
    pub fn new(first: &State, states: &mut States, shards: usize) -> Self {
        let mut shards = Vec::from_iter(std::iter::repeat_with(Shard::default).take(shards));
        let (hash, count) = (hash_state(first), shards.len());
        let table = &mut shards[shard_of(hash, count)].table;
        table.insert_unique(spread(hash), (states.push(first), hash), |it| spread(it.1));
        Self(shards)
    }

    /// Fills `targets` with the number of each transition's target, and adds the states that are
    /// new. `admit` is told the place of the first transition to each, and may refuse it.
    pub fn number(
        &mut self,
        batch: &[&Expansion],
        states: &mut States,
        targets: &mut Vec<StateId>,
        is_large: bool,
        mut admit: impl FnMut(usize, usize) -> bool,
    ) {
        let (count, known) = (self.0.len(), &*states);
        in_parallel(&mut self.0, is_large, |place, shard| {
            shard.look_up(batch, known, |hash| shard_of(hash, count) == place);
        });
        targets.clear();
        let mut found: Vec<_> = self.0.iter().map(|shard| shard.found.iter()).collect();
        for out in batch {
            for transition in &out.transitions {
                let Target::State { words, hash } = &transition.target else {
                    targets.push(NO_STATE);
                    continue;
                };
                let id = *(found[shard_of(*hash, count)].next()).expect("each was looked up");
                targets.push(match (id ^ PENDING) as usize {
                    _ if id < PENDING => id,
                    first if first < targets.len() => targets[first],
                    place if admit(place, states.len()) => states.push(out.state(words)),
                    _ => NO_STATE,
                });
            }
        }
        let targets = &*targets;
        in_parallel(&mut self.0, is_large, |_, shard| shard.settle(targets));
    }
}

impl Shard {
    fn look_up(&mut self, batch: &[&Expansion], states: &States, is_mine: impl Fn(u32) -> bool) {
        self.found.clear();
        let pending = |mut place: usize| {
            let mut outs = batch.iter();
            let out = outs.find(|out| {
                let is_here = place < out.transitions.len();
                place -= if is_here { 0 } else { out.transitions.len() };
                is_here
            });
            out.and_then(|out| out.target(&out.transitions[place]))
        };
        let mut place = PENDING;
        for out in batch {
            for transition in &out.transitions {
                if let Target::State { words, hash } = &transition.target
                    && is_mine(*hash)
                {
                    let is_it = |(id, other): &(u32, u32)| match *id {
                        _ if other != hash => false,
                        ..PENDING => states.get(*id) == out.state(words),
                        _ => pending((id ^ PENDING) as usize) == Some(out.state(words)),
                    };
                    let entry = self.table.entry(spread(*hash), is_it, |it| spread(it.1));
                    self.found.push(match entry {
                        Entry::Occupied(known) => known.get().0,
                        Entry::Vacant(vacant) => {
                            self.added.push((place, *hash));
                            vacant.insert((place, *hash)).get().0
                        }
                    });
                }
                place += 1;
            }
        }
    }

    fn settle(&mut self, targets: &[StateId]) {
        for (place, hash) in self.added.drain(..) {
            if let Ok(mut entry) = self.table.find_entry(spread(hash), |it| it.0 == place) {
                match targets[(place ^ PENDING) as usize] {
                    NO_STATE => drop(entry.remove()),
                    id => entry.get_mut().0 = id,
                }
            }
        }
    }
}
