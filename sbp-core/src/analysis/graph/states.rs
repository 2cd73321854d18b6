//! The states that a search has found.

use crate::analysis::space::State;

pub(in crate::analysis) type StateId = u32;

/// The target of a transition that fails, or whose state a limit of the search left out.
pub(in crate::analysis) const NO_STATE: StateId = u32::MAX;
/// An id has 31 bits, since `StateIndex` marks a new state by the highest bit.
pub(in crate::analysis) const MAX_STATES: usize = (1 << 31) - 1;

/// The words of all states, one state after another.
#[derive(Clone, Default)]
pub(in crate::analysis) struct States {
    words: Vec<u32>,
    ends: Vec<usize>,
}

impl States {
    pub fn len(&self) -> usize {
        self.ends.len()
    }

    /// The bytes that the states take, with their index and the room for both to double.
    pub fn bytes(&self) -> usize {
        4 * self.words.capacity() + 4 * self.words.len() + 48 * self.len()
    }

    pub fn last(&self) -> &State {
        self.get(self.len() as StateId - 1)
    }

    pub fn word_count(&self) -> usize {
        self.words.len()
    }

    /// How many words the states before this one have.
    pub fn start(&self, id: StateId) -> usize {
        (id.checked_sub(1)).map_or(0, |before| self.ends[before as usize])
    }

    pub fn get(&self, id: StateId) -> &State {
        &self.words[self.start(id)..self.ends[id as usize]]
    }

    pub fn push(&mut self, state: &State) -> StateId {
        self.words.extend_from_slice(state);
        self.ends.push(self.words.len());
        (self.ends.len() - 1) as StateId
    }
}
