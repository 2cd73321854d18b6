//! What a state and an event must have in them, as far as a search has found.

use foldhash::fast::RandomState;
use indexmap::{IndexMap, IndexSet};

use super::bursts::Yields;
use crate::formula::Variable;
use crate::scenario::Origin;

pub(super) type Variables = IndexSet<Variable, RandomState>;

/// A search starts with the fewest assumptions, so that a model pays for nothing that it does not
/// use. When the search finds that more is needed, its states so far are wrong, and it starts
/// again.
#[derive(Clone, Default, PartialEq)]
pub(in crate::analysis) struct Assumptions {
    /// Whether the same scenarios in another order are another state.
    pub keep_order: bool,
    /// Whether any scenario has a timeout. The order is then kept too, since it numbers the timers.
    pub timed: bool,
    /// Inputs that every event has, because a scenario may read them of an event that it kept.
    pub lasting_inputs: Variables,
    /// The lasting inputs that a scenario may find unset. A state says which have been set.
    pub optional_inputs: Variables,
    /// The `previous()` values that a state has, each with a yield that needs it.
    pub remembered: IndexMap<Variable, Origin, RandomState>,
    /// Whether `previous()` values are left as unknowns instead, as inputs are.
    pub symbolic_previous: bool,
    /// The states in which a burst may be endless, so that time passes although a request can be
    /// met.
    pub paced: IndexSet<Yields, RandomState>,
    /// How often the search has started again because `paced` grew.
    pub paced_starts: usize,
}

impl Assumptions {
    /// Whether a state has anything in it besides its scenarios.
    pub fn need_context(&self) -> bool {
        self.timed || !self.remembered.is_empty() || !self.optional_inputs.is_empty()
    }

    /// Makes every event give `input` a value. For a `previous()` value, every state remembers it.
    pub fn keep(&mut self, input: Variable, origin: Origin) {
        if !input.is_previous() || self.symbolic_previous {
            self.lasting_inputs.insert(input);
        } else {
            self.remembered.entry(input).or_insert(origin);
            let current = Some(input.current()).filter(|current| current.is_input());
            self.lasting_inputs.extend(current);
        }
    }
}
