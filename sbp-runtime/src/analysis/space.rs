//! A model's state space: the transitions out of any one state.

use foldhash::HashMap;
use smallvec::SmallVec;

use super::Incomplete;
use super::cast::{Cast, Variables};
use super::classes::Expander;
use super::registry::{Part, PartId, Registry};
use super::small_domains::combinations;
use crate::error::{Error, check_meaning};
use crate::formula::{Assignment, Event, Expr, Valuation, Variable};
use crate::run::Settings;
use crate::scenario::Live;
use crate::solve::{Conflict, Plan, Solver};

/// With more combinations of inputs than this, z3 reasons about them all at once.
const MOST_INPUTS: usize = 256;

pub(super) type State = SmallVec<[PartId; 24]>;

pub(super) struct Space {
    pub parts: Vec<Part>,
    pub tools: Tools,
    /// Inputs that every event must have, because a scenario keeps an event and reads them later.
    pub lasting_inputs: Vec<Variable>,
}

/// What expanding a state may change while it looks at the parts.
pub(super) struct Tools {
    pub settings: Settings,
    pub registry: Registry,
    pub solver: Solver,
    /// The events that may be posted.
    pub outside: Vec<Expr>,
    pub most_branches: usize,
    /// The inputs of every state expanded so far.
    met_inputs: Variables,
    /// Equal events share their memory.
    pub events: HashMap<(Assignment, bool), Event>,
}

pub(super) struct Transition {
    pub event: Event,
    /// Or the failed assertion.
    pub effect: Result<Effect, Error>,
}

#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub(super) struct Effect {
    /// The place in the state of each scenario that woke, and what became of it.
    pub moves: SmallVec<[(u32, Option<PartId>); 4]>,
    pub spawned: SmallVec<[PartId; 2]>,
}

impl Effect {
    /// What becomes of each scenario of `state`.
    pub fn fates(&self, state: &[PartId]) -> impl Iterator<Item = Option<PartId>> {
        let mut moves = self.moves.iter().peekable();
        (0..).zip(state).map(
            move |(place, id)| match moves.next_if(|(moved, _)| *moved == place) {
                Some((_, fate)) => *fate,
                None => Some(*id),
            },
        )
    }

    pub fn applied_to(&self, state: &[PartId]) -> State {
        let mut next = State::from_slice(state);
        for (place, fate) in self.moves.iter().rev() {
            match fate {
                Some(id) => next[*place as usize] = *id,
                None => drop(next.remove(*place as usize)),
            }
        }
        next.extend_from_slice(&self.spawned);
        next
    }
}

#[derive(Default)]
pub(super) struct Expansion {
    pub transitions: Vec<Transition>,
    /// Inputs under which no event can happen here, not even a posted one.
    pub halt: Option<Assignment>,
    /// Whether such a halt is no deadlock, since nothing is requested.
    pub idle: bool,
    /// Why some transitions may be missing.
    pub gap: Option<Incomplete>,
    /// Whether the order of the scenarios bears on the events here.
    pub order_matters: bool,
}

/// Why a state could not be expanded.
pub(super) enum ExpandError {
    Error(Error),
    /// A scenario read this input of the event, which had no value for it.
    Input(Variable),
    /// A scenario read this input of an earlier event.
    EarlierInput(Variable),
}

impl From<Error> for ExpandError {
    fn from(error: Error) -> Self {
        Self::Error(error)
    }
}

impl Space {
    pub fn new(settings: &Settings, most_branches: usize) -> Self {
        Self {
            parts: Vec::new(),
            tools: Tools {
                settings: Settings {
                    guide: None,
                    ..settings.clone()
                },
                registry: Registry::new(settings.limits),
                solver: Solver::new(settings.timeout, settings.shortcuts),
                outside: Vec::new(),
                most_branches,
                met_inputs: Variables::default(),
                events: HashMap::default(),
            },
            lasting_inputs: Vec::new(),
        }
    }

    /// Frees all parts and events. The numbers of the parts mean nothing afterwards.
    pub fn forget(&mut self) {
        self.parts.clear();
        self.tools.events.clear();
        self.tools.met_inputs.clear();
        self.tools.registry = Registry::new(self.tools.settings.limits);
    }

    pub fn allow_posts(&mut self, outside: Vec<Expr>) -> Result<(), Error> {
        for formula in &outside {
            check_meaning(formula, "the posted event")?;
        }
        self.tools.outside = outside;
        Ok(())
    }

    pub fn state_of(&mut self, scenarios: impl IntoIterator<Item = Live>) -> State {
        let state = scenarios
            .into_iter()
            .map(|live| self.tools.registry.register(live))
            .collect();
        self.parts.append(&mut self.tools.registry.fresh);
        state
    }

    /// Inputs that the events lack and must have. A run's event has every input, which a body can
    /// tell if it reads the event whole.
    pub fn missed_inputs(&self) -> Vec<Variable> {
        if !self.tools.registry.read_whole_event {
            return Vec::new();
        }
        let met = self.tools.met_inputs.iter().copied();
        met.filter(|input| !self.lasting_inputs.contains(input))
            .collect()
    }

    /// Under every value of the inputs.
    pub fn expand(&mut self, state: &[PartId]) -> Result<Expansion, ExpandError> {
        let mut read = self.lasting_inputs.clone();
        loop {
            match self.expand_with(state, &read, None) {
                Err(ExpandError::Input(input)) => read.push(input),
                expansion => return expansion,
            }
        }
    }

    /// Under these inputs alone.
    pub fn expand_under(
        &mut self,
        state: &[PartId],
        inputs: &Assignment,
    ) -> Result<Expansion, ExpandError> {
        self.expand_with(state, &[], Some(inputs))
    }

    /// What one event does.
    pub fn follow(&mut self, state: &[PartId], event: &Event) -> Result<Transition, ExpandError> {
        let transition = self.tools.follow(
            &Cast::new(state, &self.parts),
            event.clone(),
            &mut |_, _, _| {},
        );
        self.parts.append(&mut self.tools.registry.fresh);
        transition
    }

    pub fn conflict(&self, state: &[PartId], inputs: &Assignment) -> Result<Conflict, Error> {
        let (cast, settings) = (Cast::new(state, &self.parts), &self.tools.settings);
        Ok(Conflict::new(
            &Plan::new(&*settings.rule, &cast)?,
            &cast,
            inputs,
            settings.timeout,
        ))
    }

    fn expand_with(
        &mut self,
        state: &[PartId],
        read: &[Variable],
        given: Option<&Assignment>,
    ) -> Result<Expansion, ExpandError> {
        let expansion = self
            .tools
            .expand(&Cast::new(state, &self.parts), read, given);
        self.parts.append(&mut self.tools.registry.fresh);
        expansion
    }
}

impl Tools {
    fn expand(
        &mut self,
        cast: &Cast<'_>,
        read: &[Variable],
        given: Option<&Assignment>,
    ) -> Result<Expansion, ExpandError> {
        let plan = Plan::new(&*self.settings.rule, cast)?;
        let mut free = cast.variables();
        free.extend(Expr::variables_of(plan.formulas()));
        let mentioned = free
            .iter()
            .chain(read)
            .copied()
            .chain(Expr::variables_of(&self.outside));
        let inputs: Variables = mentioned.filter(|variable| variable.is_input()).collect();
        if !inputs.is_empty() {
            self.met_inputs.extend(&inputs);
            free.retain(|variable| !variable.is_input());
        }

        let mut expansion = Expansion {
            idle: plan.is_idle(),
            order_matters: cast.optimizers > 1,
            ..Expansion::default()
        };
        let shortcuts = self.settings.shortcuts;
        let mut expand = |given: &Assignment, open: &Variables| {
            Expander::new(self, cast, &plan, given, open, &mut expansion).expand(&free)
        };
        let none = Variables::default();
        match given {
            Some(given) => match inputs.iter().find(|input| given.value(**input).is_none()) {
                Some(unset) => return Err(ExpandError::Input(*unset)),
                None => expand(given, &none)?,
            },
            None if inputs.is_empty() => expand(&Assignment::default(), &none)?,
            None => {
                match combinations(Assignment::default(), inputs.iter().copied(), MOST_INPUTS) {
                    Some(all) if shortcuts => {
                        all.iter().try_for_each(|given| expand(given, &none))?
                    }
                    _ => expand(&Assignment::default(), &inputs)?,
                }
            }
        }
        expansion.drop_repeats();
        Ok(expansion)
    }
}

impl Expansion {
    /// Keeps one of the transitions that wake the same scenarios to the same effect.
    fn drop_repeats(&mut self) {
        let transitions = &mut self.transitions;
        let repeats = |place: usize| {
            transitions[..place]
                .iter()
                .any(|earlier| earlier.effect == transitions[place].effect)
        };
        if transitions.len() > 16 || (1..transitions.len()).any(repeats) {
            let mut met = foldhash::HashSet::default();
            transitions.retain(|Transition { event, effect }| {
                met.insert((
                    event.is_posted(),
                    effect.clone().map_err(|error| error.location()),
                ))
            });
        }
    }
}
