//! Giving states their numbers, a batch of transitions at a time. New states are numbered in the
//! order of the first transitions that lead to them, however many threads look them up.

use std::ops::Range;

use hashbrown::HashTable;
use hashbrown::hash_table::Entry;

use crate::analysis::graph::{MAX_STATES, NO_STATE, StateId, States};
use crate::analysis::parallel::in_parallel;
use crate::analysis::space::{Expansion, State, Target, hash_state, ones};

/// This bit marks the provisional id of a state that is new in this batch.
const NEW: u32 = MAX_STATES as u32 + 1;

/// A hash table from states to their numbers. It is split into shards, one for a thread at a time.
pub(in crate::analysis) struct StateIndex {
    shards: Vec<Shard>,
    new: NewStates,
}

#[derive(Default)]
#[repr(align(128))]
struct Shard {
    /// Each state's number and hash. A new state has `NEW` and its index in `added` for a number.
    table: HashTable<(u32, u32)>,
    /// For each lookup of the batch, the state's number. A new state has `NEW` and the place of the
    /// first transition to it.
    found: Vec<u32>,
    /// Where each part of the batch starts in `found`.
    starts: Vec<usize>,
    added: Vec<NewState>,
}

struct NewState {
    /// The place in the batch of the first transition to the state.
    transition: u32,
    hash: u32,
    /// Where the state's words are, in the [`Lookups`] of that transition.
    words: Range<usize>,
}

/// The targets of some transitions, sorted by shard, so that a thread reads only its own.
#[derive(Default)]
pub(in crate::analysis) struct Lookups {
    transitions: u32,
    /// For each shard, its lookups and the words of their states.
    shards: Vec<(Vec<Lookup>, Vec<u32>)>,
}

struct Lookup {
    transition: u32,
    hash: u32,
    /// Where the words of the target end.
    end: u32,
}

/// Which transitions of the batch are the first to lead to a state.
#[derive(Default)]
struct NewStates {
    /// A bit for each transition, in words of 64. Each word has the count of the set bits before
    /// it.
    words: Vec<(u64, u32)>,
    numbers: Range<StateId>,
}

fn spread(hash: u32) -> u64 {
    u64::from(hash).wrapping_mul(0x9e37_79b9_7f4a_7c15)
}

#[inline]
fn shard_of(hash: u32, shards: usize) -> usize {
    ((u64::from(hash) * shards as u64) >> 32) as usize
}

impl StateIndex {
    pub fn new(shards: usize) -> Self {
        Self {
            shards: std::iter::repeat_with(Shard::default)
                .take(shards)
                .collect(),
            new: NewStates::default(),
        }
    }

    /// The number of `state`, which is added to `states` if it is new. For use between batches.
    #[inline]
    pub fn number(&mut self, state: &State, states: &mut States) -> StateId {
        let (hash, count) = (hash_state(state), self.shards.len());
        let shard = &mut self.shards[shard_of(hash, count)];
        shard.settle(&self.new);
        let is_it = |&(id, other): &(u32, u32)| other == hash && states.get(id) == state;
        let entry = shard.table.entry(spread(hash), is_it, |it| spread(it.1));
        entry.or_insert_with(|| (states.push(state), hash)).get().0
    }

    /// Moves the targets of the latest transitions from `out` to `lookups`. `out` then uses the
    /// same memory for the next state's targets, which keeps it in the processor's cache.
    #[inline]
    pub fn prepare(&self, out: &mut Expansion, lookups: &mut Lookups) {
        let count = self.shards.len();
        lookups.shards.resize_with(count, Default::default);
        let added = &out.transitions[lookups.transitions as usize..];
        for (transition, it) in (lookups.transitions..).zip(added) {
            if let Target::State { words: range, hash } = &it.target {
                let (list, words) = &mut lookups.shards[shard_of(*hash, count)];
                words.extend_from_slice(out.state(range));
                let (hash, end) = (*hash, words.len() as u32);
                list.push(Lookup {
                    transition,
                    hash,
                    end,
                });
            }
        }
        lookups.transitions = out.transitions.len() as u32;
        out.forget_targets();
    }

    /// Looks up the batch's targets, and returns how many are new. The new states get the next
    /// numbers, so [`Self::add_new`] must follow.
    pub fn look_up(&mut self, batch: &[&Lookups], states: &States, threads: usize) -> usize {
        let (shards, new) = (self.shards.iter_mut().enumerate(), &mut self.new);
        in_parallel(
            threads,
            || (),
            shards,
            |(place, shard)| {
                shard.settle(new);
                shard.look_up(place, batch, states);
            },
        );
        let transitions: u32 = batch.iter().map(|part| part.transitions).sum();
        new.words.clear();
        new.words.resize(transitions.div_ceil(64) as usize, (0, 0));
        for added in self.shards.iter().flat_map(|shard| &shard.added) {
            new.words[added.transition as usize / 64].0 |= 1 << (added.transition % 64);
        }
        let mut count = 0;
        for (bits, before) in &mut new.words {
            (*before, count) = (count, count + bits.count_ones());
        }
        new.numbers = states.len() as StateId..states.len() as StateId + count;
        count as usize
    }

    /// Leaves the new states after the first `count` without numbers.
    pub fn admit_only(&mut self, count: usize) {
        self.new.numbers.end = self.new.numbers.start + count as StateId;
    }

    /// Adds the new states to `states`. For each, `reached` is told which part of the batch has the
    /// first transition to it, and that transition's place there.
    pub fn add_new(
        &self,
        batch: &[(&Expansion, &Lookups)],
        states: &mut States,
        mut reached: impl FnMut(usize, usize),
    ) {
        let words = self.new.words.iter().enumerate();
        let places = words.flat_map(|(word, it)| ones(it.0).map(move |bit| word * 64 + bit));
        let mut added = Vec::from_iter(self.shards.iter().map(|shard| shard.added.iter()));
        let (mut part, mut start) = (0, 0);
        for place in places.take(self.new.numbers.len()) {
            while place >= start + batch[part].0.transitions.len() {
                (start, part) = (start + batch[part].0.transitions.len(), part + 1);
            }
            let (out, lookups) = batch[part];
            if let Target::State { hash, .. } = out.transitions[place - start].target {
                let shard = shard_of(hash, self.shards.len());
                let new = added[shard].next().expect("its shard has added it");
                states.push(&lookups.shards[shard].1[new.words.clone()]);
                reached(part, place - start);
            }
        }
    }

    /// Fills `targets` with the number of each transition's target, for this part of the batch.
    pub fn targets(&self, part: usize, lookups: &Lookups, targets: &mut Vec<StateId>) {
        targets.clear();
        targets.resize(lookups.transitions as usize, NO_STATE);
        for (shard, (list, _)) in self.shards.iter().zip(&lookups.shards) {
            for (lookup, found) in list.iter().zip(&shard.found[shard.starts[part]..]) {
                targets[lookup.transition as usize] = match *found {
                    ..NEW => *found,
                    _ => self.new.number(found ^ NEW),
                };
            }
        }
    }
}

impl Lookups {
    pub fn clear(&mut self) {
        self.transitions = 0;
        for (list, words) in &mut self.shards {
            list.clear();
            words.clear();
        }
    }
}

impl NewStates {
    #[inline]
    fn number(&self, first_transition: u32) -> StateId {
        let (bits, before) = self.words[first_transition as usize / 64];
        let earlier = before + (bits & !(!0 << (first_transition % 64))).count_ones();
        let number = self.numbers.start + earlier;
        if number < self.numbers.end {
            number
        } else {
            NO_STATE
        }
    }
}

impl Shard {
    fn look_up(&mut self, shard: usize, batch: &[&Lookups], states: &States) {
        self.found.clear();
        self.starts.clear();
        let (mut new_states, mut offset) = (Vec::<&State>::new(), 0);
        for part in batch {
            self.starts.push(self.found.len());
            let ((list, words), mut start) = (&part.shards[shard], 0);
            for &Lookup {
                transition,
                hash,
                end,
            } in list
            {
                let range = std::mem::replace(&mut start, end as usize)..end as usize;
                let state = &words[range.clone()];
                let is_it = |&(id, other): &(u32, u32)| match id {
                    _ if other != hash => false,
                    ..NEW => states.get(id) == state,
                    _ => new_states[(id ^ NEW) as usize] == state,
                };
                let id = match self.table.entry(spread(hash), is_it, |it| spread(it.1)) {
                    Entry::Occupied(known) => known.get().0,
                    Entry::Vacant(vacant) => {
                        let id = NEW | self.added.len() as u32;
                        self.added.push(NewState {
                            transition: offset + transition,
                            hash,
                            words: range,
                        });
                        new_states.push(state);
                        vacant.insert((id, hash)).get().0
                    }
                };
                self.found.push(match id {
                    ..NEW => id,
                    _ => NEW | self.added[(id ^ NEW) as usize].transition,
                });
            }
            offset += part.transitions;
        }
    }

    /// Enters the numbers that the last batch's new states got.
    fn settle(&mut self, new: &NewStates) {
        for (id, added) in (NEW..).zip(self.added.drain(..)) {
            if let Ok(mut entry) = self.table.find_entry(spread(added.hash), |it| it.0 == id) {
                match new.number(added.transition) {
                    NO_STATE => drop(entry.remove()),
                    id => entry.get_mut().0 = id,
                }
            }
        }
    }
}
