//! A run, as the host program drives it.

use std::cell::Cell;
use std::fmt;

use fastrand::Rng;

use super::board::{Board, ResumeError, Woken};
use super::choose::Chooser;
use super::inputs::checked_input;
use super::posts::Posts;
use super::{Model, Settings};
use crate::error::{Error, ErrorKind};
use crate::formula::Source;
use crate::formula::{
    Abridged, Assignment, Event, Expr, Sort, Valuation, ValueOf, VarOf, Variable,
};
use crate::scenario::{Context, Live, Scenario};
use crate::solve::{Conflict, Plan, Solver};
use crate::step::Turn;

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
    pub(super) state: State,
    pub(super) posts: Posts,
    pub(super) solver: Solver,
    context: Context,
    guide: Option<Box<dyn Guide>>,
    /// Whether the next step must start the solver anew, as a resumed snapshot does.
    pub(super) snapshotted: Cell<bool>,
}

/// What a snapshot keeps, with the posted events.
#[derive(Clone)]
pub(super) struct State {
    pub settings: Settings,
    pub board: Board,
    rng: Rng,
    /// The scenarios that the latest event has yet to resume, with the next at the end.
    woken: Vec<Woken>,
    /// That event, if one of them needs an input first.
    held: Option<(Event, Variable, Error)>,
    fault: Option<Error>,
}

/// Something that may put another allowed event in the place of the one chosen.
pub(crate) trait Guide: Send {
    fn steer(
        &mut self,
        scene: Scene<'_>,
        chosen: &Event,
        rng: &mut Rng,
    ) -> Result<Option<Event>, Error>;
}

/// A run between two steps.
pub(crate) struct Scene<'a> {
    pub scenarios: Vec<&'a Live>,
    pub inputs: Assignment,
    /// The latest event.
    pub previous: Option<Event>,
    pub posted: Vec<Expr>,
    /// The place in `posted` of the post that the chosen event answers.
    pub taken: Option<usize>,
    /// How long until each timeout is due, in the order of the scenarios and their statements.
    pub timeouts: Vec<std::time::Duration>,
}

impl Run {
    pub(super) fn new(model: &Model, for_trace: bool) -> Self {
        let mut run = Self::from_parts(
            State {
                settings: model.settings.clone(),
                board: Board::new(for_trace),
                rng: Rng::with_seed(scrambled(model.settings.seed)),
                woken: Vec::new(),
                held: None,
                fault: None,
            },
            Posts::default(),
        );
        let inputs = model
            .inputs
            .iter()
            .map(|(input, value)| (input, Some(value.clone())));
        run.state.board.standing.change(inputs);
        match Live::start_all(&model.scenarios, &mut run.context) {
            Ok(started) => started
                .into_iter()
                .for_each(|live| run.state.board.add(live)),
            Err(fault) => run.state.fault = Some(fault.error),
        }
        run
    }

    pub(super) fn from_parts(state: State, posts: Posts) -> Self {
        let settings = &state.settings;
        Self {
            solver: Solver::new(settings.timeout, settings.shortcuts),
            context: Context::new(settings.limits),
            guide: settings.guide.as_ref().map(|make| make(settings)),
            snapshotted: Cell::new(false),
            posts,
            state,
        }
    }

    /// Solves one event and resumes the scenarios that it wakes. It never waits for outside
    /// events, and the run can go on after `Idle` or `Deadlock`.
    ///
    /// # Errors
    ///
    /// See [`ErrorKind`], which says after which errors the run can be stepped again.
    pub fn step(&mut self) -> Result<Step, Error> {
        let step = self.take_step();
        #[cfg(feature = "tracing")]
        match &step {
            Ok(Step::Event(event)) => {
                tracing::debug!(target: "sbp", %event, posted = event.is_posted(), "event")
            }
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
        let leaves = checked_input(input, value)?;
        self.state
            .board
            .standing
            .change(leaves.into_iter().map(|(leaf, value)| (leaf, Some(value))));
        Ok(())
    }

    /// The live scenarios, in the order they were added. They are for looking at: to go on from
    /// here in another run, take a [`snapshot`](Self::snapshot).
    pub fn scenarios(&self) -> impl Iterator<Item = &Scenario> {
        self.state
            .board
            .scenarios()
            .into_iter()
            .map(|live| &live.scenario)
    }

    /// How many questions the run has put to z3.
    pub fn solver_calls(&self) -> u64 {
        self.solver.calls()
    }

    pub(crate) fn check_faults(&self) -> Result<(), Error> {
        self.state.fault.clone().map_or(Ok(()), Err)
    }

    #[inline]
    fn take_step(&mut self) -> Result<Step, Error> {
        if let Some((event, input, error)) = &self.state.held {
            let value = self
                .state
                .board
                .standing
                .background
                .value(*input)
                .ok_or_else(|| error.clone())?;
            let event = event.with_value(*input, value.clone());
            self.state.held = None;
            return self.resume_woken(event).map(Step::Event);
        }
        let plan = self.plan()?;
        let mut turns = plan.turns();
        while let Some(turn) = turns.next(&self.state.board) {
            let event = match turn {
                Turn::Outside => self.take_posted(&plan)?,
                Turn::Rule(attempt) => match self.chooser().choose(attempt)? {
                    Some(changes) => Some(self.steered(self.event(changes, false))?),
                    None => None,
                },
            };
            if let Some(event) = event {
                return self.happen(event).map(Step::Event);
            }
        }
        let State {
            board, settings, ..
        } = &self.state;
        Ok(match plan.is_idle() {
            true => Step::Idle,
            false => Step::Deadlock(Conflict::new(
                &plan,
                board,
                &board.standing.background,
                settings.timeout,
            )),
        })
    }

    /// Begins a step.
    #[inline]
    pub(super) fn plan(&mut self) -> Result<Plan, Error> {
        self.check_faults()?;
        let State {
            board,
            settings,
            held,
            ..
        } = &mut self.state;
        if let Some((_, _, error)) = held {
            return Err(error.clone());
        }
        if self.snapshotted.take() {
            self.solver.restart();
            self.guide = settings.guide.as_ref().map(|make| make(settings));
        }
        self.solver.begin_step();
        board.check_inputs()?;
        let plan = Plan::new(&*settings.rule, board)?;
        plan.formulas()
            .try_for_each(|formula| self.check_inputs_of(formula, "the rule's formula"))?;
        Ok(plan)
    }

    #[inline]
    pub(super) fn check_inputs_of(&self, formula: &Expr, what: &str) -> Result<(), Error> {
        formula.unset_input(&*self.state.board.standing.background).map_or(Ok(()), |input| {
            let message = format!(
                "the input `{input}` of {what} `{}` was never set: give it a value with `Run::set`",
                Abridged(formula)
            );
            Err(Error::new(ErrorKind::UnsetInput, message))
        })
    }

    #[inline]
    pub(super) fn chooser(&mut self) -> Chooser<'_> {
        Chooser {
            board: &mut self.state.board,
            solver: &mut self.solver,
            rng: &mut self.state.rng,
            shortcuts: self.state.settings.shortcuts,
        }
    }

    #[inline]
    pub(super) fn event(&self, changes: Assignment, posted: bool) -> Event {
        let background = &self.state.board.standing.background;
        Event::new(
            changes,
            (background.len() > 0).then(|| background.clone()),
            if posted {
                Source::Posted
            } else {
                Source::Requested
            },
            std::time::Duration::ZERO,
            None,
        )
    }

    /// `event`, which was built elsewhere, as changes to this run's background.
    pub(super) fn adopt(&self, event: &Event) -> Event {
        let background = self.state.board.standing.background.variables();
        let chosen = background.filter(|variable| !variable.is_input());
        let defaults = chosen.map(|variable| (variable, variable.domain().default.clone()));
        let given = event
            .assigned()
            .into_iter()
            .filter(|(variable, _)| !variable.is_input());
        let given = given.map(|(variable, value)| (variable, value.clone()));
        self.event(defaults.chain(given).collect(), event.is_posted())
    }

    #[inline]
    fn steered(&mut self, chosen: Event) -> Result<Event, Error> {
        let Some(guide) = &mut self.guide else {
            return Ok(chosen);
        };
        let board = &self.state.board;
        let scene = Scene {
            scenarios: board.scenarios(),
            inputs: board.standing.background.inputs(),
            previous: None,
            taken: None,
            timeouts: Vec::new(),
            posted: self.posts.queued(),
        };
        let other = guide.steer(scene, &chosen, &mut self.state.rng)?;
        Ok(other.map_or(chosen, |other| self.adopt(&other)))
    }

    #[inline]
    pub(super) fn happen(&mut self, event: Event) -> Result<Event, Error> {
        self.state.board.find_woken(&event, &mut self.state.woken);
        self.resume_woken(event)
    }

    #[inline]
    fn resume_woken(&mut self, event: Event) -> Result<Event, Error> {
        let state = &mut self.state;
        while let Some(woken) = state.woken.last() {
            if let Err(ResumeError { fault, undone }) =
                state.board.resume(*woken, &event, &mut self.context)
            {
                // An input that an older event lacks can no longer be given to it.
                let input = fault
                    .unset_input
                    .filter(|input| undone && event.value(*input).is_none());
                let Some(input) = input else {
                    return Err(state.fault.insert(fault.error.after(vec![event])).clone());
                };
                state.held = Some((event, input, fault.error.clone()));
                return Err(fault.error);
            }
            state.woken.pop();
        }
        Ok(event)
    }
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
            .field("posted", &self.posts.queued())
            .finish_non_exhaustive()
    }
}
