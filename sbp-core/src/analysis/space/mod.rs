//! A model's state space: the transitions out of any one state.
//!
//! Scenarios have few local states, and a model has few events. So what one local state requests,
//! blocks and does on one event is worked out once, and kept in [`Tables`]. Expanding a state is
//! then mostly operations on bit sets, which any number of threads can do at once. What the tables
//! lack is added by one thread, which has the [`Space`] with its scenarios and its solver.

mod assumptions;
mod bits;
mod bursts;
mod classes;
mod contents;
mod context;
mod delays;
mod events;
mod expander;
mod expansion;
mod follow;
mod growth;
mod inputs;
mod listing;
mod locals;
mod memory;
mod recheck;
mod sightings;
mod stalls;
mod tables;
mod timers;
mod view;
mod zone;

use foldhash::fast::RandomState;
use indexmap::IndexSet;

pub(super) use assumptions::Assumptions;
pub(super) use bits::{Bits, ones};
use bursts::Bursts;
pub(super) use classes::within;
pub(super) use contents::Contents;
use context::StateContext;
pub(super) use delays::Instants;
pub(super) use events::{EventId, Label};
pub(super) use expander::{Access, Inputs, Post, PostKind, Stop};
pub(super) use expansion::{Expansion, Marks, Move, Summary, Target, Transition, TransitionGuard};
pub(super) use follow::{hash_state, place_after};
use locals::Registry;
pub(super) use memory::Memory;
pub(super) use sightings::Sighting;
use stalls::Rounds;
pub(super) use tables::{Local, LocalId, LocalOutcome, Requirement, Tables};
pub(super) use timers::schedule;
pub(super) use view::StateView;

use super::verdict::Incomplete;
use crate::error::{Error, check_meaning};
use crate::formula::{Assignment, Expr, Variable};
use crate::run::Settings;
use crate::solve::{Claim, Solver};

/// A state is the number of its [`StateContext`], and then the number of each scenario's local
/// state.
pub(super) type State = [u32];

/// The local states in `state`. A scenario's "place" is its index here.
pub(super) fn members(state: &State) -> &[LocalId] {
    &state[1..]
}

pub(super) struct Space {
    pub tables: Tables,
    pub solver: Solver,
    pub registry: Registry,
    contexts: IndexSet<StateContext, RandomState>,
    /// The assumptions of `tables`, with all that has since been found to be needed.
    pub revised: Assumptions,
    /// The inputs that every run starts with.
    pub preset: Assignment,
    /// Whether the space serves one run's look-ahead. Its events then have that run's inputs, and
    /// do not stand for every run's.
    pub is_one_run: bool,
    /// The limit on classes of event in one state. `None` is the default.
    pub max_branches: Option<usize>,
    /// A lower limit on classes, for an expansion that will be made again if it passes it.
    pub trial_branches: Option<usize>,
    /// The first reason found why some runs are not covered.
    pub incomplete_reason: Option<Incomplete>,
    pub memory: Memory,
    pub time_limit: std::time::Duration,
    /// The variable by which a controller sees which timeouts fire.
    round_variable: Option<Variable>,
    rounds: Rounds,
    bursts: Bursts,
}

impl Space {
    pub fn new(settings: &Settings, assumptions: Assumptions) -> Self {
        Self {
            tables: Tables::new(settings, assumptions.clone()),
            solver: Solver::new(settings.timeout, settings.shortcuts),
            registry: Registry::new(settings.limits),
            contexts: IndexSet::default(),
            revised: assumptions,
            preset: Assignment::default(),
            is_one_run: false,
            max_branches: None,
            trial_branches: None,
            incomplete_reason: None,
            memory: Memory::default(),
            time_limit: std::time::Duration::MAX,
            round_variable: settings.round_variable,
            rounds: Rounds::new(settings.wake_limit),
            bursts: Bursts::default(),
        }
    }

    /// Values that make `claim` true, if there are any. The question has a step's whole timeout.
    pub fn witness(&mut self, claim: &Claim) -> Result<Option<Assignment>, Error> {
        self.solver.begin_step();
        self.solver.witness(claim)
    }

    pub fn post(&mut self, formula: &Expr, kind: PostKind) -> Result<Post, Error> {
        check_meaning(formula, "the posted event")?;
        let variables = Expr::mentioned([formula]);
        let (inputs, free): (Vec<_>, Vec<_>) = variables.iter().partition(|it| it.is_input());
        Ok(Post {
            formula: formula.clone(),
            kind,
            inputs: self.tables.number_all(inputs),
            free: self.tables.number_all(free),
        })
    }
}
