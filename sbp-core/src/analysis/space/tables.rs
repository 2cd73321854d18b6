//! What a search has worked out, in a form that threads can share.

use std::sync::Arc;

use foldhash::HashMap;
use foldhash::fast::RandomState;
use indexmap::{IndexMap, IndexSet};
use smallvec::SmallVec;

use super::Bits;
use super::assumptions::{Assumptions, Variables};
use super::bursts::Yields;
use super::events::{EventSet, Events};
use crate::error::Error;
use crate::formula::{Assignment, Expr, Source, Variable};
use crate::rules::Rule;
use crate::run::Settings;
use crate::scenario::{Fairness, Origin, SyncStatement};

/// Past about this many bytes, all that can be worked out again is forgotten.
const CACHE_BYTES: usize = 128 << 20;

pub(in crate::analysis) type LocalId = u32;

/// A place among the outcomes of [`Tables`].
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(in crate::analysis) struct OutcomeId(u32);

/// A place among the scopes of the [`Cache`]. It lasts until the cache is next emptied.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct ScopeId(pub u32);

/// A place among the valuations of the [`Cache`]. It lasts until the cache is next emptied.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub(in crate::analysis) struct ValuationId(pub(super) u32);

pub(in crate::analysis) struct Tables {
    pub rule: Arc<dyn Rule>,
    pub assumptions: Assumptions,
    pub locals: Vec<Local>,
    pub has_hot_locals: bool,
    /// Whether any local state has a `soft` or an objective.
    pub has_goals: bool,
    /// Whether a step may take any allowed event, whatever the `soft`s and objectives.
    pub may_cut_short: bool,
    pub(super) outcomes: IndexSet<LocalOutcome, RandomState>,
    pub errors: Vec<Error>,
    pub events: Events,
    pub requirements: IndexSet<Requirement, RandomState>,
    pub(super) variables: Variables,
    /// The numbers of the lasting inputs.
    pub(super) lasting_inputs: Bits,
    /// The most events that listing has had to take over from z3 in one state. Later states list as
    /// many.
    pub(super) listing_limit: usize,
    pub(super) cache: Cache,
    /// The share of the search's memory that the cache may take.
    pub(super) cache_limit: usize,
}

/// One scenario at a yield, with the locals that it still needs.
#[derive(Clone)]
pub(in crate::analysis) struct Local {
    pub statement: SyncStatement,
    /// The numbers of the variables that the scenario frees from their defaults, and of the inputs
    /// that it mentions or has read.
    pub(super) variables: Bits,
    /// A bit for each `ConstraintKind` in the statement.
    pub(super) kinds: u8,
    pub(super) has_objective: bool,
    pub(super) takes_event: bool,
    pub(super) yields: Yields,
    /// Whether the scenario has read an event in a way that allows for an unset input.
    pub(super) allows_unset: bool,
    /// The numbers of the scenario's fair `may`s, among the requirements.
    pub fair: Bits,
}

/// What becomes of a scenario that wakes.
#[derive(PartialEq, Eq, Hash)]
pub(in crate::analysis) enum LocalOutcome {
    Moves(Successors),
    /// The scenario fails, with the error at this index in the tables.
    Fails(usize),
    /// The scenario reads an input that is not set, so a run goes no further until it is.
    Held,
    /// The member that woke is the goal of a `find`.
    Found,
}

#[derive(PartialEq, Eq, Hash)]
pub(in crate::analysis) struct Successors {
    /// The scenario's next local state. `None` if the scenario ended.
    pub own: Option<LocalId>,
    pub spawned: SmallVec<[LocalId; 2]>,
    pub running_timeouts: u32,
}

/// What a cycle must be fair to.
#[derive(PartialEq, Eq, Hash)]
pub(in crate::analysis) enum Requirement {
    May(Fairness, Origin, Expr),
    /// Time passes, so a timer cannot run for ever. That is strong fairness. The numbers are the
    /// scenario's place, and the timer's index in that scenario.
    Timer(u32, u32),
}

/// What can be worked out again, and so may be forgotten between two expansions.
#[derive(Default)]
pub(super) struct Cache {
    pub scopes: IndexMap<Bits, Scope, RandomState>,
    /// The combinations of values that inputs have been given.
    pub valuations: IndexSet<Assignment, RandomState>,
    /// The events that satisfy a formula. `Err` has a limit within which they could not be listed.
    pub solutions: HashMap<(Expr, Setting), Result<EventSet, usize>>,
    /// The events that satisfy any `may` of a local state. `None` if they are too many to list.
    pub requested: HashMap<(LocalId, Setting), Option<EventSet>>,
    /// For a requirement and a page, the events that have been tried, and those that meet it.
    pub meeting: HashMap<(usize, u32), (u64, u64)>,
    pub pages: Vec<Page>,
    /// For each local state, the number of the first page that it met, and that page's index in
    /// `pages`. Most local states meet no other page, and then need no hashing.
    first_pages: Vec<Option<(u32, u32)>>,
    other_pages: HashMap<(LocalId, u32), u32>,
    pub bytes: usize,
}

/// The variables that bear on a step.
pub(super) struct Scope {
    pub free: Vec<Variable>,
    pub inputs: Vec<Variable>,
    /// Every combination of values for the inputs, if there are few.
    pub valuations: Option<Vec<ValuationId>>,
}

/// A case of the inputs. Some have given values, and the `open` inputs are unknowns for z3.
pub(super) struct InputCase {
    pub valuation: ValuationId,
    pub open: Vec<Variable>,
}

/// All that settles which events a formula has, besides the formula.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Setting {
    pub scope: ScopeId,
    pub valuation: ValuationId,
    pub source: Source,
}

/// What one local state does on 64 events, with a bit for each.
#[repr(C)]
pub(super) struct Page {
    /// The events for which `blocked` is known.
    pub judged: u64,
    pub blocked: u64,
    /// The events for which `woken` and `outcomes` are known.
    pub resolved: u64,
    pub woken: u64,
    pub outcomes: [OutcomeId; 64],
}

impl Tables {
    pub(super) fn new(settings: &Settings, assumptions: Assumptions) -> Self {
        let variables = assumptions.lasting_inputs.clone();
        Self {
            rule: settings.rule.clone(),
            may_cut_short: settings.optimize_within.is_some(),
            assumptions,
            locals: Vec::new(),
            has_hot_locals: false,
            has_goals: false,
            outcomes: IndexSet::default(),
            errors: Vec::new(),
            events: Events::default(),
            requirements: IndexSet::default(),
            lasting_inputs: (0..variables.len()).collect(),
            variables,
            listing_limit: 0,
            cache: Cache::default(),
            cache_limit: usize::MAX,
        }
    }

    #[inline]
    pub fn local(&self, id: LocalId) -> &Local {
        &self.locals[id as usize]
    }

    #[inline]
    pub fn outcome(&self, id: OutcomeId) -> &LocalOutcome {
        &self.outcomes[id.0 as usize]
    }

    pub(super) fn number_outcome(&mut self, outcome: LocalOutcome) -> OutcomeId {
        OutcomeId(self.outcomes.insert_full(outcome).0 as u32)
    }

    pub(super) fn scope(&self, id: ScopeId) -> &Scope {
        &self.cache.scopes[id.0 as usize]
    }

    pub(super) fn valuation(&self, id: ValuationId) -> &Assignment {
        &self.cache.valuations[id.0 as usize]
    }

    /// Whether the scenario stands at a `must_finish` yield.
    #[inline]
    pub fn is_hot(&self, id: LocalId) -> bool {
        self.local(id).statement.must_finish
    }

    pub(super) fn number_all(&mut self, variables: impl IntoIterator<Item = Variable>) -> Bits {
        let number = |variable| self.variables.insert_full(variable).0;
        variables.into_iter().map(number).collect()
    }

    /// Empties the cache if it is too large. That voids its ids, so no expansion may be under way.
    pub fn limit_cache(&mut self) {
        if self.cache.bytes > self.cache_limit.min(CACHE_BYTES) {
            self.cache = Cache::default();
        }
    }
}

impl Cache {
    #[inline]
    fn place(&self, local: LocalId, page: u32) -> Option<u32> {
        match (*self.first_pages.get(local as usize)?)? {
            (first, place) if first == page => Some(place),
            _ => self.other_pages.get(&(local, page)).copied(),
        }
    }

    #[inline]
    pub fn page(&self, local: LocalId, page: u32) -> Option<&Page> {
        Some(&self.pages[self.place(local, page)? as usize])
    }

    pub fn page_mut(&mut self, local: LocalId, page: u32) -> &mut Page {
        let place = self.place(local, page).unwrap_or_else(|| {
            let (place, index) = (self.pages.len() as u32, local as usize);
            self.pages.push(Page {
                judged: 0,
                blocked: 0,
                resolved: 0,
                woken: 0,
                outcomes: [OutcomeId(0); 64],
            });
            self.bytes += size_of::<Page>();
            if self.first_pages.len() <= index {
                self.first_pages.resize(index + 1, None);
            }
            match &mut self.first_pages[index] {
                Some(_) => drop(self.other_pages.insert((local, page), place)),
                none => *none = Some((page, place)),
            }
            place
        });
        &mut self.pages[place as usize]
    }
}
