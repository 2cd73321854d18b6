//! Tests what a proof takes on trust. This can refute an assumption, and never proves one.
//!
//! No type shows a lock inside a closure, a body that reads the count of an `Arc`, or the order of
//! a hash collection that a step makes and uses up. So before a proof is given, the scenarios that
//! might depend on such a thing take their steps again, and must end as they did. As in a run, each
//! scenario goes on from the start with no copy made.

use std::fmt::{self, Write};
use std::hash::{BuildHasher, RandomState};
use std::time::Instant;

use fastrand::Rng;
use foldhash::{HashMap, HashSet};
use indexmap::IndexSet;

use super::locals::Known;
use super::tables::OutcomeId;
use super::{LocalId, LocalOutcome, Tables};
use crate::analysis::verdict::Incomplete;
use crate::formula::{Event, Variable};
use crate::scenario::{Context, Live, Origin, Scenario, StateKey, Trust, Wake, with_fresh_targets};

/// This many of the first steps are recorded, and as many more from watched states. Each watched
/// step is taken again at least once.
const MAX_RECORDED: usize = 10_000;
/// A hidden count may show only after many steps, so one walk has this many steps.
const LONG_WALK: usize = 1000;
/// A hash order of two items differs in half of all tries, so there are this many short walks.
const TRIES: usize = 40;
const SHORT_WALK: usize = 25;
/// How many states that are compared by a user's `==` are looked up again.
const MAX_LOOKED_UP: usize = 1000;

const CHANGES: &str = "does not always do the same on the same event, as when a local hides a lock \
    or an atomic, or the body acts on a hash order or on the count of an `Arc`: keep what changes \
    in a `mut` local or pass it in as an input, and use a `BTreeSet` or `BTreeMap`";

#[derive(Default)]
pub(super) struct Recheck {
    /// The local states whose steps are to be taken again.
    pub watched: HashSet<LocalId>,
    /// The local states whose `Debug` text would show that a lock in them has been set.
    looked_up: Vec<LocalId>,
    steps: Vec<RecordedStep>,
    /// The scenarios of the model, and the states that they start in.
    pub start: (Vec<Scenario>, Vec<LocalId>),
    /// The yields after which a body has made a hash collection, and whether one did so at its start.
    pub hashing: IndexSet<Origin, foldhash::fast::RandomState>,
    pub starts_by_hashing: bool,
}

struct RecordedStep {
    from: LocalId,
    wake: Wake,
    event: Event,
    outcome: OutcomeId,
    makes_hash: bool,
}

/// Tells whether this thread has made a standard hash collection, since each gets a key one higher
/// than the last. If that ever stopped being so, every step would seem to make a collection, and
/// would be taken again.
pub(super) struct HashWatch(Option<u64>);

impl HashWatch {
    pub fn new() -> Self {
        /// Stops at the first number, which is the key.
        struct First(Option<u64>);

        impl Write for First {
            fn write_str(&mut self, text: &str) -> fmt::Result {
                self.0 = text.parse().ok();
                self.0.map_or(Ok(()), |_| Err(fmt::Error))
            }
        }

        let mut key = First(None);
        _ = write!(key, "{:?}", RandomState::new().build_hasher());
        Self(key.0)
    }

    pub fn saw_one(self) -> bool {
        self.0
            .is_none_or(|key| Some(key.wrapping_add(1)) != Self::new().0)
    }
}

impl Recheck {
    pub fn watch(&mut self, id: LocalId, trust: Trust) {
        match trust {
            Trust::Unchanged | Trust::Count | Trust::LookUps | Trust::Rounds => {
                self.watched.insert(id);
            }
            Trust::Printed if self.looked_up.len() < MAX_LOOKED_UP => self.looked_up.push(id),
            Trust::Printed | Trust::Equality | Trust::Hashed | Trust::Items => {}
        }
    }

    /// Whether the next step is among the first, which are all recorded.
    pub fn has_room(&self) -> bool {
        self.steps.len() < MAX_RECORDED
    }

    /// Records a step. `hashing` is the step's yield, if the step made a hash collection.
    pub fn record(
        &mut self,
        (from, wake, event): (LocalId, Wake, &Event),
        outcome: OutcomeId,
        hashing: Option<Origin>,
    ) {
        self.hashing.extend(hashing);
        self.watched.extend(hashing.map(|_| from));
        if self.has_room() || self.steps.len() < 2 * MAX_RECORDED && self.watched.contains(&from) {
            self.steps.push(RecordedStep {
                from,
                wake,
                event: event.clone(),
                outcome,
                makes_hash: hashing.is_some(),
            });
        }
    }

    /// Takes the steps again, and says why there is no proof if any differs. `first` has the first
    /// copy of each local state. At `horizon` the recheck gives up with `Err`.
    pub fn run(
        &self,
        (tables, known, first): (&Tables, &Known, &[Option<Live>]),
        context: &mut Context,
        horizon: Option<Instant>,
    ) -> Result<Option<Incomplete>, Late> {
        let mut walker = Walker {
            recheck: self,
            tables,
            first,
            context,
            horizon,
            exits: HashMap::default(),
            is_taken: vec![false; self.steps.len()],
            rng: Rng::with_seed(0),
        };
        // The keys stay alive, so that a target which they share is read once.
        let mut keys = Vec::new();
        let has_changed = |id: &&LocalId| {
            let Live {
                scenario,
                statement,
                ..
            } = walker.first(**id);
            let is_known = || {
                keys.push((StateKey::of(scenario), statement.clone()));
                keys.last().is_some_and(|key| known.contains_key(key))
            };
            !scenario.guarded(is_known).unwrap_or(false)
        };
        let result = match with_fresh_targets(|| self.looked_up.iter().find(has_changed)) {
            Some(id) => Err(Interruption::Differs(*id)),
            None if self.watched.is_empty() && !self.starts_by_hashing => Ok(()),
            None => walker.walk_all(),
        };
        let origin = match result {
            Ok(()) => return Ok(None),
            Err(Interruption::Late) => return Err(Late),
            Err(Interruption::Differs(id)) => tables.local(id).statement.origin,
        };
        Ok(Some(Incomplete::unmodelled(origin, CHANGES)))
    }
}

/// The search's time ran out.
pub(super) struct Late;

enum Interruption {
    /// This state, or a step from it, is not as it was.
    Differs(LocalId),
    Late,
}

/// Scenarios on their way, each with the state that it should be in.
type Pool = Vec<(LocalId, Live)>;

struct Walker<'a> {
    recheck: &'a Recheck,
    tables: &'a Tables,
    first: &'a [Option<Live>],
    context: &'a mut Context,
    horizon: Option<Instant>,
    /// The places of the recorded steps from each state that a walk may go through.
    exits: HashMap<LocalId, Vec<usize>>,
    is_taken: Vec<bool>,
    rng: Rng,
}

impl<'a> Walker<'a> {
    fn first(&self, id: LocalId) -> &'a Live {
        self.first[id as usize]
            .as_ref()
            .expect("only a scenario is watched")
    }

    fn walk_all(&mut self) -> Result<(), Interruption> {
        let Recheck { steps, watched, .. } = self.recheck;
        // The walks keep to the watched states and the ways to them. A hash order may show at any
        // later step.
        let mut relevant = watched.clone();
        if self.recheck.starts_by_hashing || !self.recheck.hashing.is_empty() {
            relevant.extend(steps.iter().map(|step| step.from));
        }
        for step in steps.iter().rev() {
            if self
                .targets(step)
                .is_some_and(|mut all| all.any(|it| relevant.contains(&it)))
            {
                relevant.insert(step.from);
            }
        }
        for (place, step) in steps
            .iter()
            .enumerate()
            .filter(|it| relevant.contains(&it.1.from))
        {
            self.exits.entry(step.from).or_default().push(place);
        }
        for length in [LONG_WALK].into_iter().chain([SHORT_WALK; TRIES]) {
            let pool = self.start()?;
            self.walk(pool, length)?;
        }
        let hashing = steps.iter().filter(|step| step.makes_hash).count();
        let tries = (MAX_RECORDED / 2 / hashing.max(1)).clamp(1, TRIES);
        for (place, step) in steps.iter().enumerate() {
            let (tries, length) = match step.makes_hash {
                true => (
                    tries,
                    (MAX_RECORDED / (hashing * tries)).clamp(2, 4 * SHORT_WALK),
                ),
                false => (
                    usize::from(!self.is_taken[place] && watched.contains(&step.from)),
                    0,
                ),
            };
            for _ in 0..tries {
                let live = self.first(step.from).try_clone();
                let pool = self.take(place, live.map_err(|_| Interruption::Differs(step.from))?)?;
                self.walk(pool, length)?;
            }
        }
        Ok(())
    }

    /// Starts the model anew. If that makes new variables, copies of the first states are used
    /// instead.
    fn start(&mut self) -> Result<Pool, Interruption> {
        let ((scenarios, ids), made) = (&self.recheck.start, Variable::made_here());
        let mut started = Vec::new();
        _ = Live::start_all(scenarios, self.context, |live| started.push(live));
        if Variable::made_here() != made {
            started = Vec::from_iter(ids.iter().flat_map(|id| self.first(*id).try_clone()));
        }
        let is_same = |place: usize, id| started.get(place).is_some_and(|it| self.is_in(it, id));
        match ids
            .iter()
            .enumerate()
            .find(|(place, id)| !is_same(*place, **id))
        {
            Some((_, id)) => Err(Interruption::Differs(*id)),
            None => Ok(ids.iter().copied().zip(started).collect()),
        }
    }

    fn walk(&mut self, mut pool: Pool, length: usize) -> Result<(), Interruption> {
        pool.retain(|(id, _)| self.exits.contains_key(id));
        for _ in 0..length {
            if pool.is_empty() {
                break;
            }
            let (id, live) = pool.swap_remove(self.rng.usize(..pool.len()));
            let exits = &self.exits[&id];
            let place = exits[self.rng.usize(..exits.len())];
            let after = self.take(place, live)?;
            pool.extend(
                after
                    .into_iter()
                    .filter(|it| self.exits.contains_key(&it.0)),
            );
        }
        Ok(())
    }

    /// The states that a step led to, with the scenario's own last. `None` if the step failed.
    fn targets(&self, step: &RecordedStep) -> Option<impl Iterator<Item = LocalId> + use<'a>> {
        match self.tables.outcome(step.outcome) {
            LocalOutcome::Moves(to) => Some(to.spawned.iter().copied().chain(to.own)),
            _ => None,
        }
    }

    fn take(&mut self, place: usize, mut live: Live) -> Result<Pool, Interruption> {
        if self.horizon.is_some_and(|it| Instant::now() >= it) {
            return Err(Interruption::Late);
        }
        let (step, mut after) = (&self.recheck.steps[place], Vec::new());
        self.is_taken[place] = true;
        let stands = live.advance(step.wake, &step.event, self.context, &mut after);
        let ids = match (stands, self.targets(step)) {
            (Err(_), None) => return Ok(Vec::new()),
            (Ok(stands), Some(ids)) => {
                after.extend(stands.then_some(live));
                Vec::from_iter(ids)
            }
            _ => return Err(Interruption::Differs(step.from)),
        };
        let is_same = |(id, live): (&LocalId, &Live)| self.is_in(live, *id);
        match ids.len() == after.len() && ids.iter().zip(&after).all(is_same) {
            true => Ok(ids.into_iter().zip(after).collect()),
            false => Err(Interruption::Differs(step.from)),
        }
    }

    /// Whether `live` is in the local state `id`. Identities are ignored, since a call or an `Arc`
    /// that a step makes has a new one each time.
    fn is_in(&self, live: &Live, id: LocalId) -> bool {
        let key = |live: &Live| StateKey::of(&live.scenario).without_identities();
        let first = self.first(id);
        let is_same = || live.statement == first.statement && key(live) == key(first);
        live.scenario.guarded(is_same).unwrap_or(false)
    }
}
