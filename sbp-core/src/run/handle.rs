//! A run, as the host program drives it.

use std::fmt;
use std::time::Duration;

use fastrand::Rng;

use super::inputs::checked_input;
use super::posts::Posts;
use super::scenarios::{ScenarioIndex, Woken};
use super::select::{Chooser, choosers};
use super::{Explanation, Model, ScenarioId, Settings};
use crate::error::Error;
use crate::formula::{Event, Sort, ValueOf, VarOf, Variable};
use crate::scenario::{Context, Live, Scenario};
use crate::solve::{Conflict, Cutoff, Solver};
use crate::step::{Time, duration};

/// What one step gave.
#[derive(Clone, Debug, PartialEq)]
pub enum Step {
    /// This event happened, and the scenarios that it woke have moved on.
    Event(Event),
    /// Nothing is requested.
    Idle,
    /// There are requests, and none can be met.
    Deadlock(Conflict),
}

/// A model in progress, for a host with its own loop. It keeps no history, and is `Send`.
pub struct Run {
    pub(crate) settings: Settings,
    pub(super) scenarios: ScenarioIndex,
    pub(super) posts: Posts,
    pub(super) rng: Rng,
    pub(super) solver: Solver,
    /// A second solver, for questions that must not sway later steps through z3's history.
    pub(super) side_solver: Option<Box<Solver>>,
    pub(super) context: Context,
    /// What may put another allowed event in place of the seed's, in the order that they apply.
    pub(super) choosers: Vec<Box<dyn Chooser>>,
    /// The scenarios that have yet to move, with the next at the end.
    pub(super) woken: Vec<Woken>,
    /// The event that woke the scenarios in `woken`, while one of them waits for an input to be
    /// set.
    pub(super) held: Option<Held>,
    /// The error that ended the run. Every later step gives it again.
    pub(super) fault: Option<Error>,
    /// How many more timeouts this step may fire.
    pub(super) wakes_left: usize,
    /// Whether the run moves the clock itself when no request can be met, as a run with no host
    /// does.
    pub(super) moves_clock: bool,
    /// Whether the run has logged that its rule ignores a `priority`.
    #[cfg(feature = "tracing")]
    pub(super) has_noted_priority: bool,
    /// The explanation of the current step, if the host asked for one.
    pub(super) explanation: Option<Box<Explanation>>,
    #[cfg(feature = "tokio")]
    pub(super) task: super::asynchronous::TaskState,
}

/// An event that has happened, and on which a woken scenario read an `input` that was never set.
/// Each step gives `error` until the host sets the input.
#[derive(Clone)]
pub(crate) struct Held {
    pub event: Event,
    pub input: Variable,
    pub error: Error,
}

impl Run {
    /// Starts a run. A run `for_trace` has no host, so it moves its own clock, and it notes what
    /// its trace is to show.
    #[inline]
    pub(crate) fn new(model: &Model, for_trace: bool) -> Self {
        Self::start(model, for_trace, false)
    }

    /// Starts a run as [`Self::new`] does. With `keeps_calls`, each scenario keeps the text of its
    /// call.
    pub(crate) fn start(model: &Model, for_trace: bool, keeps_calls: bool) -> Self {
        let settings = &model.settings;
        let mut run = Self::empty(settings, Solver::new(settings.timeout, settings.shortcuts));
        (run.moves_clock, run.context.keeps_calls) = (for_trace, keeps_calls);
        run.scenarios.shown = for_trace.then(Default::default);
        let inputs = model.inputs.iter();
        (run.scenarios.constraints).set(inputs.map(|(input, value)| (input, value.clone())));
        run.scenarios.reserve(model.scenarios.len());
        let add = |live| _ = run.scenarios.add(live, 0);
        if let Err(fault) = Live::start_all(&model.scenarios, &mut run.context, add) {
            run.scenarios = ScenarioIndex::new(&run.solver);
            run.fault = Some(fault.error);
        }
        run
    }

    #[inline(always)]
    pub(super) fn empty(settings: &Settings, mut solver: Solver) -> Self {
        solver.cutoff = Cutoff::new(settings.optimize_within, settings.timeout);
        Self {
            settings: settings.clone(),
            scenarios: ScenarioIndex::new(&solver),
            posts: Posts::default(),
            rng: Rng::with_seed(scrambled(settings.seed)),
            solver,
            side_solver: None,
            context: Context::new(settings.limits),
            choosers: choosers(settings),
            woken: Vec::new(),
            held: None,
            fault: None,
            wakes_left: 0,
            moves_clock: false,
            #[cfg(feature = "tracing")]
            has_noted_priority: false,
            explanation: None,
            #[cfg(feature = "tokio")]
            task: Default::default(),
        }
    }

    /// Resumes the scenarios with the earliest timeout that is due. Then it solves one event, and
    /// resumes the scenarios that it wakes. It is `Idle` or `Deadlock` only when no timeout is due.
    /// It never waits, and the run can go on after either.
    ///
    /// # Errors
    ///
    /// See [`ErrorKind`](crate::ErrorKind), which says after which errors the run can be stepped
    /// again.
    pub fn step(&mut self) -> Result<Step, Error> {
        let step = self.take_step();
        self.rest(matches!(step, Ok(Step::Event(_))));
        #[cfg(feature = "tracing")]
        match &step {
            Err(_) if self.solver.is_suspended() => {}
            Ok(Step::Event(event)) => log_event(event),
            Ok(Step::Idle) => tracing::debug!(target: "sbp", "idle"),
            Ok(Step::Deadlock(conflict)) => tracing::warn!(target: "sbp", %conflict, "deadlock"),
            Err(error) => tracing::error!(target: "sbp", %error, "error"),
        }
        step
    }

    /// Gives an input its value from the next step on.
    ///
    /// # Errors
    ///
    /// If the variable is no input, or the value is out of its range, NaN or infinite. The input
    /// then keeps the value that it had.
    pub fn set<S: Sort>(
        &mut self,
        input: impl VarOf<S>,
        value: impl ValueOf<S>,
    ) -> Result<(), Error> {
        self.scenarios.constraints.set(checked_input(input, value)?);
        Ok(())
    }

    /// Moves the clock, which never moves by itself. The next steps go through the deadlines that
    /// have then passed, and give the events that a host would have got by stepping at each.
    pub fn advance(&mut self, duration: Duration) {
        self.scenarios.timers.clock.advance(duration);
        // An input that is set after this call must not reach back to the idle step.
        if self.scenarios.timers.clock.pace.is_idle {
            self.catch_up();
        }
    }

    /// The clock. It starts at zero, and shows at most `Duration::MAX`.
    pub fn now(&self) -> Duration {
        duration(self.scenarios.timers.clock.host())
    }

    /// How long until the first timeout is due. It is zero if one is.
    pub fn next_timeout(&self) -> Option<Duration> {
        let timers = &self.scenarios.timers;
        let until = |deadline: Time| duration(deadline.saturating_sub(timers.clock.host()));
        timers.first().map(until)
    }

    /// Brings a scenario to its first yield, where it counts from the next step on.
    ///
    /// # Errors
    ///
    /// If the run has ended, or the scenario has a fault on the way. It is then not added, and the
    /// run is as it was.
    pub fn add(&mut self, scenario: Scenario) -> Result<ScenarioId, Error> {
        self.check_faults()?;
        let (mut born, now) = (Vec::new(), self.scenarios.timers.clock.host());
        let live = Live::start(scenario, &mut self.context, &mut born);
        let id = match live.map_err(|fault| fault.error)? {
            Some(live) => self.scenarios.add(live, now),
            None => self.scenarios.new_id(),
        };
        (born.into_iter()).for_each(|live| _ = self.scenarios.add(live, now));
        self.scenarios.timers.clock.pace.is_idle = false;
        Ok(id)
    }

    /// Ends a scenario, but not those that it has spawned. It gives `false` if it had ended, or
    /// the run has.
    pub fn remove(&mut self, id: ScenarioId) -> bool {
        self.woken.retain(|woken| woken.id != id);
        self.scenarios.timers.clock.pace.is_idle = false;
        self.fault.is_none() && self.scenarios.remove(id).is_some()
    }

    /// The live scenarios, in the order they were added. They are for looking at: to go on from
    /// here in another run, take a [`snapshot`](Self::snapshot).
    pub fn scenarios(&self) -> impl Iterator<Item = &Scenario> {
        self.scenarios.all().map(|(_, live)| &live.scenario)
    }

    /// How many questions the run has put to z3.
    pub fn solver_calls(&self) -> u64 {
        self.solver.calls() + self.side_solver.as_ref().map_or(0, |side| side.calls())
    }

    #[inline]
    pub(crate) fn check_faults(&self) -> Result<(), Error> {
        self.fault.clone().map_or(Ok(()), Err)
    }
}

#[cfg(feature = "tracing")]
#[inline]
pub(super) fn log_event(event: &Event) {
    tracing::debug!(target: "sbp", %event, posted = event.is_posted(), "event");
}

/// The generator's streams from consecutive seeds are correlated, and a sample's runs must be
/// independent. This is MurmurHash3's finalizer, which is one to one.
fn scrambled(seed: u64) -> u64 {
    let fold = |bits: u64| bits ^ (bits >> 33);
    let stir = |bits, factor| fold(bits).wrapping_mul(factor);
    fold(stir(
        stir(seed, 0xff51_afd7_ed55_8ccd),
        0xc4ce_b9fe_1a85_ec53,
    ))
}

impl fmt::Debug for Run {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let scenarios: Vec<&Scenario> = self.scenarios().collect();
        f.debug_struct("Run")
            .field("scenarios", &scenarios)
            .field("posted", &self.queued())
            .finish_non_exhaustive()
    }
}
