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
    /// For each transition, or for none at the end of the list.
    pub(super) marks: Vec<Marks>,
    /// Whether each transition has a guard even if the inputs are not symbolic.
    pub(super) wants_guards: bool,
    /// For each transition, or for none. With guards, transitions are not merged.
    pub guards: Vec<TransitionGuard>,
    /// The moves for each event of a page.
    pub(super) moves_by_event: Vec<Vec<Move>>,
    /// The transitions of the present state, by the hashes of their effects.
    pub(super) effects: HashTable<(u64, usize)>,
}

/// It stands for all the events that wake the same scenarios to the same effect.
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
    /// An assertion fails, with the error at this place.
    Fails(u32),
    /// The event is one that a `find` is after.
    Found,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(in crate::analysis) struct Move {
    /// Among the state's members.
    pub place: u32,
    pub outcome: OutcomeId,
}

/// How a transition bears on the requirements of fairness.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub(in crate::analysis) struct Marks {
    /// Those that could have been met under its inputs.
    pub enabled: Bits,
    pub met: Bits,
}

#[derive(Clone)]
pub(in crate::analysis) struct TransitionGuard {
    /// The open inputs and the free variables. The claim need not mention them all.
    pub variables: Vec<Variable>,
    /// With open inputs, it holds for exactly the inputs and events of the transition.
    pub claim: Claim,
    pub has_open_inputs: bool,
    /// Tells its events from the state's others that have their source. It has no variable that
    /// keeps its default there.
    pub class: Expr,
    /// The same for the state's transitions that have the same given inputs.
    pub valuation: ValuationId,
}

/// What else expanding a state finds.
#[derive(Default)]
pub(in crate::analysis) struct Summary {
    /// Whether nothing is requested.
    pub idle: bool,
    /// Inputs under which nothing can happen here, not even an outside event or a timeout.
    pub halt: Option<Assignment>,
    /// The inputs under which there are requests, none can be met, and no timeout is pending: the
    /// values of some, and a claim about the others if there are any.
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

    /// Between two states. The transitions so far keep their hashes, and lose their words.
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
