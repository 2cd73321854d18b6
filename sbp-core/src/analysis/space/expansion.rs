//! The transitions that expanding states gives.

use std::ops::Range;

use hashbrown::HashTable;

use super::tables::{OutcomeId, ValuationId};
use super::{Bits, EventId, State};
use crate::analysis::verdict::Incomplete;
use crate::formula::{Assignment, Expr, Variable};
use crate::solve::Claim;

/// The transitions of one state or of many, in flat lists whose memory is used again.
#[derive(Default)]
pub(in crate::analysis) struct Expansion {
    pub transitions: Vec<Transition>,
    pub(super) moves: Vec<Move>,
    pub(super) targets: Vec<u32>,
    /// The fairness marks of each transition. Trailing entries may be absent.
    pub(super) marks: Vec<Marks>,
    /// Whether each transition has a guard even if the inputs are not symbolic.
    pub(super) wants_guards: bool,
    /// The guard of each transition, if guards are wanted. Transitions are then never merged.
    pub guards: Vec<TransitionGuard>,
    /// Scratch space: the moves for each of the 64 events of a page.
    pub(super) moves_by_event: Vec<Vec<Move>>,
    /// The transitions of the present state, by the hashes of their effects.
    pub(super) effects: HashTable<(u64, usize)>,
}

/// A transition stands for all the events that wake the same scenarios to the same effect.
pub(in crate::analysis) struct Transition {
    pub event: EventId,
    pub target: Target,
    pub(super) moves: Range<u32>,
}

#[derive(Clone, PartialEq)]
pub(in crate::analysis) enum Target {
    State {
        words: Range<u32>,
        hash: u32,
    },
    /// An assertion fails, with the error at this index in the tables.
    Fails(u32),
    /// The event is one that a `find` is after.
    Found,
}

/// What becomes of one scenario in a transition.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(in crate::analysis) struct Move {
    /// The scenario's place among the state's members.
    pub place: u32,
    pub outcome: OutcomeId,
}

/// How a transition bears on the requirements of fairness.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub(in crate::analysis) struct Marks {
    /// The requirements that could have been met under the transition's inputs.
    pub enabled: Bits,
    pub met: Bits,
}

/// The inputs and events that a transition stands for.
#[derive(Clone)]
pub(in crate::analysis) struct TransitionGuard {
    /// The open inputs and the free variables. The claim need not mention them all.
    pub variables: Vec<Variable>,
    /// With open inputs, this claim holds for exactly the inputs and events of the transition.
    pub claim: Claim,
    pub has_open_inputs: bool,
    /// The formula that tells the transition's events from the state's other events of the same
    /// source. It has no variable that keeps its default in that state.
    pub class: Expr,
    /// The values of the inputs that are not open.
    pub valuation: ValuationId,
}

/// What expanding a state finds besides its transitions.
#[derive(Default)]
pub(in crate::analysis) struct Summary {
    /// Whether nothing is requested.
    pub idle: bool,
    /// Inputs under which nothing can happen here, not even an outside event or a timeout.
    pub halt: Option<Assignment>,
    /// The inputs under which there are requests, none can be met, and no timeout is pending. Each
    /// entry has the given inputs' values, and a claim about the open inputs if there are any.
    pub blocked: Vec<(Assignment, Option<Claim>)>,
    /// The place of the queued post that is taken.
    pub taken: Option<usize>,
    /// Why some transitions may be missing.
    pub incomplete_reason: Option<Incomplete>,
}

impl Expansion {
    pub fn with_guards() -> Self {
        Self {
            wants_guards: true,
            ..Self::default()
        }
    }

    pub fn clear(&mut self) {
        self.truncate(0);
        self.moves.clear();
        self.targets.clear();
    }

    /// Drops the words of the targets, and keeps their hashes. It is called between two states.
    pub fn forget_targets(&mut self) {
        self.targets.clear();
    }

    pub fn truncate(&mut self, transitions: usize) {
        self.transitions.truncate(transitions);
        self.marks.truncate(transitions);
        self.guards.truncate(transitions);
    }

    pub fn state(&self, words: &Range<u32>) -> &State {
        &self.targets[words.start as usize..words.end as usize]
    }

    pub fn target(&self, transition: &Transition) -> Option<&State> {
        match &transition.target {
            Target::State { words, .. } => Some(self.state(words)),
            _ => None,
        }
    }

    pub fn moves(&self, transition: &Transition) -> &[Move] {
        &self.moves[transition.moves.start as usize..transition.moves.end as usize]
    }

    pub fn marks(&self, transition: usize) -> Option<&Marks> {
        self.marks.get(transition)
    }
}
