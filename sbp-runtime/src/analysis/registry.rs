//! The states of single scenarios, each kept once and known by a number.
//!
//! A state of the model is then a short list of numbers. How each reacts to an event is
//! remembered, with what it read of the event, so a body seldom runs twice for the same case.

use foldhash::HashMap;
use smallvec::SmallVec;

use super::Incomplete;
use crate::formula::{Evaluator, Event, Expr, Reads, Variable};
use crate::scenario::{Context, Fault, Live, StallLimits, StateKey, SyncStatement, Wake};

/// More reactions than this take longer to look through than to work out again.
const REMEMBERED: usize = 16;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct PartId(u32);

impl PartId {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// One scenario at a yield, with the locals that it still needs.
pub(super) struct Part {
    pub live: Live,
    /// The variables that it frees from their defaults, and all its inputs.
    pub variables: Vec<Variable>,
}

#[derive(Clone)]
pub(super) struct Reaction {
    wake: Wake,
    /// Whether the body would do the same for another event that agrees on `reads`.
    repeats: bool,
    pub reads: Reads,
    pub outcome: Result<Successors, Fault>,
}

#[derive(Clone)]
pub(super) struct Successors {
    /// `None` if it ended.
    pub own: Option<PartId>,
    pub spawned: SmallVec<[PartId; 2]>,
}

pub(super) struct Registry {
    /// The constraints are in the key because the locals that they were made from may be gone.
    known: HashMap<(StateKey, SyncStatement), PartId>,
    reactions: Vec<Vec<Reaction>>,
    /// Parts that are numbered, and that the owner of the list of parts has yet to take.
    pub fresh: Vec<Part>,
    pub context: Context,
    tracker: crate::formula::ReadTracker,
    /// The first local that could not be compared.
    pub obstacle: Option<Incomplete>,
    /// Whether a body has kept an event, or compared, hashed or listed one.
    pub read_whole_event: bool,
}

impl Registry {
    pub fn new(limits: StallLimits) -> Self {
        Self {
            known: HashMap::default(),
            reactions: Vec::new(),
            fresh: Vec::new(),
            context: Context::new(limits),
            obstacle: None,
            tracker: Default::default(),
            read_whole_event: false,
        }
    }

    pub fn register(&mut self, live: Live) -> PartId {
        let mut key = StateKey::default();
        key.scenario(&live.scenario);
        let next = PartId(
            u32::try_from(self.reactions.len()).expect("fewer than 2^32 parts fit in memory"),
        );
        let id = match key.obstacle() {
            None => *self
                .known
                .entry((key, live.statement.clone()))
                .or_insert(next),
            Some((scenario, local)) => {
                let location = live.scenario.origin().location;
                self.obstacle.get_or_insert(Incomplete::Uncomparable {
                    scenario,
                    location,
                    local,
                });
                next
            }
        };
        if id == next {
            let clauses = &live.statement.clauses;
            let constraints = clauses.iter().filter(|clause| clause.0.constrains());
            let mut variables = Expr::variables_of(constraints.map(|clause| &clause.1));
            let waits = clauses
                .iter()
                .filter(|clause| !clause.0.constrains() && clause.1.has_inputs());
            let awaited = Expr::variables_of(waits.map(|clause| &clause.1));
            variables.extend(awaited.into_iter().filter(|variable| variable.is_input()));
            self.fresh.push(Part { live, variables });
            self.reactions.push(Vec::new());
        }
        id
    }

    /// What the scenario does when `event` wakes it.
    pub fn react(&mut self, id: PartId, part: &Part, wake: Wake, event: &Event) -> &Reaction {
        let applies = |known: &Reaction| {
            let agrees = |(term, value): &(Expr, _)| Evaluator::new(event).number(term) == *value;
            known.wake == wake && known.repeats && known.reads.terms.iter().all(agrees)
        };
        if let Some(place) = self.reactions[id.index()].iter().position(applies) {
            return &self.reactions[id.index()][place];
        }
        let mut born = Vec::new();
        let made_before = Variable::made_here();
        let (own, reads) = self.tracker.track(event, |watched| {
            part.live.try_clone().and_then(|mut live| {
                let stands = live.advance(wake, watched, &mut self.context, &mut born)?;
                Ok(stands.then_some(live))
            })
        });
        let own = match reads
            .terms
            .iter()
            .find(|term| term.1.is_none())
            .and_then(|term| term.0.unset_input(event))
        {
            Some(input) => Err(Fault {
                error: part.live.statement.origin.needs(input),
                unset_input: Some(input),
            }),
            None => own,
        };
        self.read_whole_event |= reads.everything;
        // `Var::new` gives another variable each time, so two scenarios must not share its result.
        let repeats = !reads.everything
            && !reads.source
            && Variable::made_here() == made_before
            && !own.as_ref().is_err_and(|fault| fault.unset_input.is_some());
        let outcome = own.map(|own| Successors {
            own: own.map(|live| self.register(live)),
            spawned: born.into_iter().map(|live| self.register(live)).collect(),
        });
        let reactions = &mut self.reactions[id.index()];
        reactions.truncate(REMEMBERED);
        reactions.reserve_exact(1);
        reactions.push(Reaction {
            wake,
            repeats,
            reads,
            outcome,
        });
        &reactions[reactions.len() - 1]
    }
}
