//! The states of single scenarios, each kept once and known by a number.
//!
//! Each reaction to an event is remembered with what the body read of the event, so a body seldom
//! runs twice for the same case.

use std::sync::{Arc, OnceLock};
use std::time::Duration;

use foldhash::HashMap;
use indexmap::IndexSet;
use smallvec::SmallVec;

use super::bursts::Yields;
use super::recheck::{HashWatch, Late, Recheck};
use super::tables::{Local, OutcomeId, Successors};
use super::view::kinds_of;
use super::{LocalId, LocalOutcome, Requirement, Space, Stop};
use crate::analysis::verdict::Incomplete;
use crate::error::{Error, ErrorKind};
use crate::formula::{
    Event, Expr, Location, Number, ReadTracker, Reads, Source, Valuation, Variable, time_variable,
};
use crate::rules::{ConstraintKind, Request};
use crate::scenario::{
    Context, Coverage, Fault, Live, Note, Obstacle, Role, Scenario, StallLimits, StateKey,
    SyncStatement, Trust, Wake,
};

/// More ways to read an event than this take longer to look through than to work out again.
const MAX_READINGS: usize = 16;
/// When more reactions than this are remembered, all are forgotten.
const MAX_REACTIONS: usize = 200_000;
/// A body that lists an event is run on each listing that a step might give, for up to this many
/// variables that it may or may not have.
const MAX_UNLISTED: usize = 8;

/// The numbers of the local states. The key has the statement too, because the locals that it was
/// made from may be gone.
pub(super) type Known = HashMap<(StateKey, SyncStatement), LocalId>;

/// The scenarios behind the local states, and how they have reacted to events.
pub(in crate::analysis) struct Registry {
    known: Known,
    trusts: IndexSet<Note<Trust>, foldhash::fast::RandomState>,
    /// The first panic in a local's `Debug`, `Hash` or `==`, which is the search's error.
    pub fault: Arc<OnceLock<Error>>,
    /// The scenario of each local state. `None` is the goal of a `find`.
    pub(super) scenarios: Vec<Option<Live>>,
    readings: HashMap<(LocalId, Wake), Vec<Reading>>,
    reactions: usize,
    tracker: ReadTracker,
    recheck: Recheck,
    pub context: Context,
    /// Whether a body has kept an event, and whether one has compared or listed one.
    pub(super) keeps_events: bool,
    pub(super) compares_events: bool,
    /// A look-ahead sets this in place of `keeps_events`, since its inputs are those of one run.
    pub has_kept_an_event: bool,
}

/// The outcomes of the reactions that read the same terms, by the values of those terms.
struct Reading {
    terms: Arc<[Expr]>,
    outcomes: HashMap<SmallVec<[Option<Number>; 2]>, OutcomeId>,
}

pub(super) struct Reaction {
    pub outcome: OutcomeId,
    /// The terms that the body read. `None` if it took the whole event.
    pub terms: Option<Arc<[Expr]>>,
    /// Whether the reaction to this event would be the same in any state.
    pub repeats: bool,
}

impl Registry {
    pub fn new(limits: StallLimits) -> Self {
        Self {
            known: HashMap::default(),
            trusts: IndexSet::default(),
            fault: Arc::default(),
            scenarios: Vec::new(),
            readings: HashMap::default(),
            reactions: 0,
            tracker: ReadTracker::default(),
            recheck: Recheck::default(),
            context: Context::new(limits),
            keeps_events: false,
            compares_events: false,
            has_kept_an_event: false,
        }
    }

    /// Whether a scenario in one state has the same key in every run.
    pub(super) fn has_stable_keys(&self) -> bool {
        !self.keeps_events && self.recheck.watched.is_empty()
    }

    /// How many scenarios the first state has.
    pub(super) fn started(&self) -> usize {
        self.recheck.start.1.len()
    }

    fn recall(&self, id: LocalId, wake: Wake, event: &Event) -> Option<Reaction> {
        self.readings.get(&(id, wake))?.iter().find_map(|reading| {
            let values = reading.terms.iter().map(|term| event.evaluate(term));
            Some(Reaction {
                outcome: *reading.outcomes.get(&SmallVec::from_iter(values))?,
                terms: Some(reading.terms.clone()),
                repeats: true,
            })
        })
    }

    fn remember(
        &mut self,
        key: (LocalId, Wake),
        terms: &Arc<[Expr]>,
        reads: Reads,
        outcome: OutcomeId,
    ) {
        self.reactions += 1;
        if self.reactions > MAX_REACTIONS {
            (self.readings, self.reactions) = Default::default();
        }
        let readings = self.readings.entry(key).or_default();
        let known = readings.iter().position(|reading| reading.terms == *terms);
        let place = known.unwrap_or_else(|| {
            readings.truncate(MAX_READINGS);
            readings.reserve_exact(1);
            readings.push(Reading {
                terms: terms.clone(),
                outcomes: HashMap::default(),
            });
            readings.len() - 1
        });
        let values = reads.terms.into_iter().map(|(_, value)| value).collect();
        readings[place].outcomes.insert(values, outcome);
    }
}

impl Space {
    /// The number of the local state that `live` is in. One that cannot be compared is always new.
    pub fn register(&mut self, live: Live) -> LocalId {
        let (next, known) = (self.next_local(), &mut self.registry.known);
        let found = live.scenario.guarded(|| {
            let mut key = StateKey::of(&live.scenario);
            let (obstacle, (size, trusts)) = (key.obstacle(), key.finish());
            let id = match obstacle {
                None => *known.entry((key, live.statement.clone())).or_insert(next),
                Some(_) => next,
            };
            (id, obstacle, size, trusts)
        });
        match found {
            Ok((id, ..)) if id != next => return id,
            Ok((_, obstacle, size, trusts)) => {
                self.note_obstacle(obstacle, live.statement.origin.location);
                self.memory.add_local(size, &live.statement);
                for trust in trusts {
                    self.registry.trusts.insert(trust);
                    self.registry.recheck.watch(next, trust.what);
                }
            }
            Err(Fault { error, .. }) => _ = self.registry.fault.set(error),
        }
        self.add_local(live.statement.clone(), Some(live));
        next
    }

    fn note_obstacle(&mut self, obstacle: Option<Note<Obstacle>>, location: Location) {
        if let Some(Note {
            scenario,
            local,
            what,
        }) = obstacle
        {
            self.incomplete_reason
                .get_or_insert(Incomplete::Uncomparable {
                    scenario: scenario.name,
                    location,
                    local: local.name,
                    line: local.line,
                    why: what.text(),
                });
        }
    }

    /// What the comparison of the local states has taken on trust.
    pub fn assumptions(&self) -> Vec<String> {
        let Registry {
            trusts, recheck, ..
        } = &self.registry;
        let made = "nothing acts on the order of a hash collection that it makes";
        let hashing = recheck.hashing.iter().map(|it| {
            format!(
                "the code after the yield of `{}` at {}: {made}",
                it.scenario, it.location
            )
        });
        let start = (recheck.starts_by_hashing)
            .then(|| format!("the code before the first yields: {made}"));
        let all = trusts
            .iter()
            .map(Note::to_string)
            .chain(hashing)
            .chain(start);
        IndexSet::<_, foldhash::fast::RandomState>::from_iter(all)
            .into_iter()
            .collect()
    }

    /// The first state of `scenarios`, with a member that waits for `goal` if there is one.
    pub fn start(
        &mut self,
        scenarios: &[Scenario],
        goal: Option<&Expr>,
    ) -> Result<Vec<u32>, Error> {
        self.registry.context.coverage = Some(Coverage::default());
        self.rounds.are_wanted = goal.is_none();
        for scenario in scenarios {
            // A body may use up a parameter, and keep its order, before the first yield.
            let obstacle = scenario.hash_order();
            self.note_obstacle(obstacle, scenario.origin().location);
        }
        let (mut started, hashes) = (Vec::new(), HashWatch::new());
        let result = Live::start_all(scenarios, &mut self.registry.context, |it| started.push(it));
        result.map_err(|fault| fault.error)?;
        self.registry.recheck.starts_by_hashing = hashes.saw_one();
        let mut locals: Vec<LocalId> = started
            .into_iter()
            .map(|live| self.register(live))
            .collect();
        let copies = scenarios.iter().flat_map(Scenario::try_clone).collect();
        self.registry.recheck.start = (copies, locals.clone());
        locals.extend(goal.map(|goal| self.register_goal(goal)));
        let timeouts = self.timeouts_of(&locals);
        Ok(self.state_of(locals, (None, Duration::ZERO), &timeouts, false))
    }

    /// Why a search that has ended gives no proof after all: a stall, a reason that the space has
    /// noted, or a failed recheck.
    pub fn final_reason(&mut self) -> Option<Incomplete> {
        if let Some(id) = self.rounds.stalled() {
            let what = "may fire timeouts of no length, with no event between them, until a run \
                        fails with `Stalled` (`Model::wake_limit` sets this limit): give the \
                        timeout a length, or wait for an event";
            self.note_unmodelled(id, what);
        }
        let it = &mut self.registry;
        let states = (&self.tables, &it.known, &it.scenarios[..]);
        let recheck = || it.recheck.run(states, &mut it.context, self.solver.horizon);
        let late = |Late| Some(Incomplete::TimeLimit(self.time_limit));
        (self.incomplete_reason.take()).or_else(|| { recheck }().unwrap_or_else(late))
    }

    pub fn timeouts_of(&self, locals: &[LocalId]) -> Vec<Duration> {
        let statements = locals.iter().map(|id| &self.tables.local(*id).statement);
        statements.flat_map(|it| it.timeouts.clone()).collect()
    }

    /// Whether states have been made that can never be recognised again.
    pub fn has_endless_states(&self) -> bool {
        matches!(
            self.incomplete_reason,
            Some(Incomplete::Uncomparable { .. })
        )
    }

    pub fn unreached(&self) -> Vec<Location> {
        let coverage = self.registry.context.coverage.as_ref();
        coverage.map(Coverage::unreached).unwrap_or_default()
    }

    /// A local state that waits for `formula`, and then has the outcome [`LocalOutcome::Found`].
    fn register_goal(&mut self, formula: &Expr) -> LocalId {
        let (id, mut statement) = (self.next_local(), SyncStatement::default());
        statement.clauses.push((Role::WaitFor, formula.clone()));
        self.add_local(statement, None);
        id
    }

    fn next_local(&self) -> LocalId {
        LocalId::try_from(self.tables.locals.len()).expect("fewer than 2^32 fit in memory")
    }

    fn add_local(&mut self, statement: SyncStatement, live: Option<Live>) {
        let mut variables = Expr::mentioned(statement.constraints());
        let waits = statement.waits().map(|(_, wait)| wait);
        let awaited = Expr::mentioned(waits.filter(|wait| wait.has_inputs()));
        variables.extend(awaited.into_iter().filter(|variable| variable.is_input()));
        if !self.revised.symbolic_previous {
            for previous in variables.iter().filter(|variable| variable.is_previous()) {
                self.revised.keep(*previous, statement.origin);
            }
        }
        if !statement.timeouts.is_empty() {
            (self.revised.timed, self.revised.keep_order) = (true, true);
        }
        let fair = (statement.fairness.into_iter()).flat_map(|fairness| {
            Request::all_of(&statement)
                .map(move |may| Requirement::May(fairness, statement.origin, may.formula))
        });
        let is_objective = |role: &Role| matches!(role, Role::Maximize | Role::Minimize);
        let site = live.as_ref().and_then(|live| live.scenario.site());
        let local = Local {
            fair: (fair.map(|may| self.tables.requirements.insert_full(may).0)).collect(),
            variables: self.tables.number_all(variables),
            kinds: kinds_of(&statement),
            has_objective: statement.clauses.iter().any(|it| is_objective(&it.0)),
            takes_event: site.is_some_and(|site| site.binds_event),
            allows_unset: false,
            yields: Yields::of_statement(&self.tables.assumptions, &statement),
            statement,
        };
        self.tables.has_goals |= local.kinds >> ConstraintKind::Goal as u8 & 1 == 1;
        self.tables.has_hot_locals |= local.statement.must_finish;
        self.tables.locals.push(local);
        self.registry.scenarios.push(live);
    }

    /// What a scenario does when `event` wakes it. `free` are the state's free variables.
    pub(super) fn react(
        &mut self,
        id: LocalId,
        wake: Wake,
        event: &Event,
        free: &[Variable],
    ) -> Result<Reaction, Stop> {
        if let Some(known) = self.registry.recall(id, wake, event) {
            return Ok(known);
        }
        let made_before = Variable::made_here();
        let (outcome, reads, makes_hash) = self.resume(id, wake, event)?;
        if !self.is_one_run && (reads.assigned_variables || reads.earlier_assigned_variables) {
            self.check_listings(id, wake, event, free, outcome)?;
        }
        // `Var::new` gives another variable each time, so two scenarios must not share its result.
        let made_none = Variable::made_here() == made_before;
        if made_none && !self.is_one_run && self.registry.scenarios[id as usize].is_some() {
            let hashing = makes_hash.then(|| self.tables.local(id).statement.origin);
            self.registry
                .recheck
                .record((id, wake, event), outcome, hashing);
        }
        let repeats = made_none && !reads.assigned_variables;
        let terms = reads.terms.iter().map(|(term, _)| term.clone());
        let terms: Option<Arc<[Expr]>> = (!reads.everything).then(|| terms.collect());
        if let Some(terms) = terms.as_ref().filter(|_| repeats && !reads.source) {
            self.registry.remember((id, wake), terms, reads, outcome);
        }
        Ok(Reaction {
            outcome,
            terms,
            repeats,
        })
    }

    /// Runs a copy of the scenario on `event`. Returns the outcome, what the body read, and whether
    /// it made a hash collection.
    #[inline]
    fn resume(
        &mut self,
        id: LocalId,
        wake: Wake,
        event: &Event,
    ) -> Result<(OutcomeId, Reads, bool), Stop> {
        if !self.is_one_run {
            if let Some(error) = self.registry.fault.get() {
                return Err(error.clone().into());
            }
            // One state can have thousands of successors, each with a large local.
            if let Some(reason) = self.check_memory() {
                return Err(Error::new(ErrorKind::Timeout, reason.to_string()).into());
            }
        }
        let registry = &mut self.registry;
        let Some(scenario) = &registry.scenarios[id as usize] else {
            return Ok((
                self.tables.number_outcome(LocalOutcome::Found),
                Reads::default(),
                false,
            ));
        };
        let (mut spawned, mut makes_hash) = (Vec::new(), false);
        let (own, reads) = registry.tracker.track(event, |event| {
            let mut live = scenario.try_clone()?;
            let hashes = (registry.recheck.has_room() && !self.is_one_run).then(HashWatch::new);
            let stands = live.advance(wake, event, &mut registry.context, &mut spawned);
            makes_hash = hashes.is_some_and(HashWatch::saw_one);
            Ok(stands?.then_some(live))
        });
        let outcome = match own {
            Ok(own) => LocalOutcome::Moves(Successors {
                running_timeouts: own.as_ref().map_or(0, |own| own.running_timeouts),
                own: own.map(|live| self.register(live)),
                spawned: spawned.into_iter().map(|it| self.register(it)).collect(),
            }),
            Err(fault) => self.failure(id, fault, event)?,
        };
        self.learn(id, &reads, event, &outcome);
        Ok((self.tables.number_outcome(outcome), reads, makes_hash))
    }

    /// The outcome of a body's fault. A read of an unset input may instead widen the state's inputs
    /// or the assumptions, and then stops the expansion.
    fn failure(&mut self, id: LocalId, fault: Fault, event: &Event) -> Result<LocalOutcome, Stop> {
        let Some(input) = fault.unset_input else {
            self.tables.errors.push(fault.error);
            return Ok(LocalOutcome::Fails(self.tables.errors.len() - 1));
        };
        let assumptions = &self.tables.assumptions;
        let is_remembered = input.is_previous() && !assumptions.symbolic_previous;
        if !is_remembered && self.is_one_run {
            return Err(Stop::UnsetInput);
        }
        if assumptions.optional_inputs.contains(&input) {
            return Ok(LocalOutcome::Held);
        }
        if assumptions.lasting_inputs.contains(&input)
            || assumptions.remembered.contains_key(&input)
        {
            let message = format!(
                "a scenario reads the input `{input}` of an event from outside the model, which has none"
            );
            return Err(Error::new(ErrorKind::UnsetInput, message).into());
        }
        // If this event has the input or can have none, the body read the input of an event that it
        // kept.
        if is_remembered || event.value(input).is_some() || event.source() == Source::Timeout {
            self.revised
                .keep(input, self.tables.local(id).statement.origin);
            return Err(Stop::Revised(self.revised.clone().into()));
        }
        let inputs = self.tables.number_all(Expr::mentioned([&Expr::Var(input)]));
        self.tables.locals[id as usize]
            .variables
            .union_with(&inputs);
        Err(Stop::Again)
    }

    /// Revises the assumptions for the reads that the values of one event do not settle.
    fn learn(&mut self, id: LocalId, reads: &Reads, event: &Event, to: &LocalOutcome) {
        let origin = self.tables.local(id).statement.origin;
        // A term may need a previous value for another event, if not for this one.
        let terms = reads.terms.iter().map(|(term, _)| term);
        let inputs = Expr::mentioned(terms.filter(|term| term.has_inputs()));
        for previous in inputs.into_iter().filter(|input| input.is_previous()) {
            self.revised.keep(previous, origin);
        }
        // A body may also catch the panic of reading an unset input.
        let unset = reads.terms.iter().filter(|(_, value)| value.is_none());
        let unset = unset.filter(|_| *to != LocalOutcome::Held);
        let unset = unset.filter_map(|(term, _)| term.unset_input(event));
        for input in reads.optional_inputs.iter().copied().chain(unset) {
            if !self.is_one_run || input.is_previous() {
                self.revised.keep(input, origin);
            }
            if !self.is_one_run && !input.is_previous() && self.preset.value(input).is_none() {
                self.revised.optional_inputs.insert(input);
            }
        }
        if self.is_one_run {
            self.registry.has_kept_an_event |= reads.everything;
            if reads.time {
                self.revised.keep(time_variable(), origin);
            }
            return;
        }
        self.tables.locals[id as usize].allows_unset |=
            reads.everything || reads.which_inputs_are_set || !reads.optional_inputs.is_empty();
        self.registry.keeps_events |= reads.everything;
        self.registry.compares_events |= reads.which_inputs_are_set;
        if reads.optimality && self.tables.may_cut_short {
            let what =
                "reads `event.is_optimal()`, which is no part of a state: read it in the host";
            self.note_unmodelled(id, what);
        }
        if reads.time {
            self.note_unmodelled(
                id,
                "reads `event.time()`, which is no part of a state: use `timeout`",
            );
        }
    }

    /// Checks that a body which lists its event has `outcome` whichever defaults the list shows.
    /// Two steps that build one event may differ in that.
    fn check_listings(
        &mut self,
        id: LocalId,
        wake: Wake,
        event: &Event,
        free: &[Variable],
        outcome: OutcomeId,
    ) -> Result<(), Stop> {
        let is_default = |it: &&Variable| event.value(**it) == Some(&it.domain().default);
        let defaults: Vec<&Variable> = free.iter().filter(is_default).collect();
        let mut agree = defaults.len() <= MAX_UNLISTED
            || matches!(self.tables.outcome(outcome), LocalOutcome::Fails(_));
        for listed in 0..1_usize << defaults.len().min(MAX_UNLISTED) {
            let chosen = (defaults.iter().enumerate()).filter(|(bit, _)| listed >> bit & 1 == 1);
            let chosen = chosen.map(|(_, variable)| (**variable, &variable.domain().default));
            let values = event.key_values().into_iter().chain(chosen);
            let values = values.map(|(variable, value)| (variable, value.clone()));
            let variant = Event::of(values.collect(), event.source());
            let (other, reads, _) = self.resume(id, wake, &variant)?;
            // A failed assertion may well print its event.
            let fails = |outcome| matches!(self.tables.outcome(outcome), LocalOutcome::Fails(_));
            agree &= fails(other) && fails(outcome)
                || other == outcome && !reads.earlier_assigned_variables;
            if !agree {
                let what = "lists or prints an event, and which defaults that shows is not fixed: \
                            read it with `event.get` or `event.holds`";
                self.note_unmodelled(id, what);
                break;
            }
        }
        Ok(())
    }

    pub fn note_unmodelled(&mut self, id: LocalId, what: &'static str) {
        let origin = self.tables.local(id).statement.origin;
        self.incomplete_reason
            .get_or_insert(Incomplete::unmodelled(origin, what));
    }
}
