//! Moving a scenario from one yield to the next, through its calls.

use std::fmt;

use super::context::{Refusal, Stall};
use super::panics::{self, Panic};
use super::{Body, Context, Definition, Outcome, Role, Site, Stance, StateKey};
use crate::error::{Error, ErrorKind};
use crate::formula::{Assignment, Event, Location, Valuation, Variable, take_unset_read};

/// One requirement, as a state machine. Calling a function of [`scenario!`](crate::scenario!)
/// gives one, and [`Model::with`](crate::Model::with) adds it to a model.
///
/// Its `Debug` shows the yield that it stands at.
#[derive(Clone)]
pub struct Scenario {
    current: Frame,
    /// The scenarios that wait in a `yield from`, outermost first.
    callers: Vec<Frame>,
}

pub(super) struct Frame {
    pub definition: &'static Definition,
    pub body: Box<dyn Body>,
    /// `None` before the first yield.
    pub site: Option<u32>,
}

impl Clone for Frame {
    fn clone(&self) -> Self {
        Self {
            body: self.body.clone_box(),
            ..*self
        }
    }
}

impl Frame {
    fn site(&self) -> Option<&'static Site> {
        self.site.map(|site| &self.definition.sites[site as usize])
    }
}

/// What is left of an interrupted body.
struct Ended;

impl Body for Ended {
    fn resume(&mut self, _: &Event, _: &mut Context) -> Outcome {
        Outcome::Done
    }

    fn clone_box(&self) -> Box<dyn Body> {
        Box::new(Self)
    }

    fn write_key(&self, _: &mut StateKey) {}
}

/// Who stated a constraint, and where.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Origin {
    pub scenario: &'static str,
    pub location: Location,
}

impl Origin {
    pub fn error(self, kind: ErrorKind, message: impl Into<String>) -> Error {
        Error::new(kind, message).at(self.scenario, self.location)
    }

    pub fn needs(self, input: Variable) -> Error {
        let message = format!("the input `{input}` was never set: give it a value with `Run::set`");
        self.error(ErrorKind::UnsetInput, message)
    }
}

impl Scenario {
    #[doc(hidden)]
    pub fn new(definition: &'static Definition, body: impl Body) -> Self {
        Self {
            current: Frame {
                definition,
                body: Box::new(body),
                site: None,
            },
            callers: Vec::new(),
        }
    }

    /// The name of the scenario's function. During a `yield from`, it is the other's.
    pub fn name(&self) -> &'static str {
        self.current.definition.name
    }

    pub(crate) fn definition(&self) -> &'static Definition {
        self.current.definition
    }

    pub(super) fn frames(&self) -> impl Iterator<Item = &Frame> {
        self.callers.iter().chain([&self.current])
    }

    pub(crate) fn site(&self) -> Option<&'static Site> {
        self.current.site()
    }

    pub(crate) fn origin(&self) -> Origin {
        Origin {
            scenario: self.name(),
            location: self
                .site()
                .map_or(self.definition().location, |site| site.location),
        }
    }

    /// A copy taken from a run has lost what it stated at its yield, so it cannot be started.
    pub(super) fn check_unstarted(&self) -> Result<(), Error> {
        if self.current.site.is_none() {
            return Ok(());
        }
        let message = "it was copied from a run, and cannot be started again: call its function \
                       for a new one, or use `Run::snapshot` to go on from there";
        Err(self.origin().error(ErrorKind::InvalidYield, message))
    }

    /// Whether the scenario stands at a yield afterwards.
    fn run(&mut self, wake: Wake, event: &Event, cx: &mut Context) -> bool {
        let mut outcome = match wake {
            Wake::Resume => self.current.body.resume(event, cx),
            Wake::Interrupt => {
                // Its locals are dropped here, where a panic in a `Drop` is still caught.
                self.current.body = Box::new(Ended);
                Outcome::Done
            }
        };
        loop {
            match outcome {
                Outcome::Yield(site) => {
                    self.current.site = Some(site);
                    return true;
                }
                Outcome::Call(site, other) => {
                    self.current.site = Some(site);
                    cx.admit(&other);
                    self.callers
                        .push(std::mem::replace(&mut self.current, other.current));
                }
                Outcome::TailCall(other) => {
                    cx.admit(&other);
                    self.current = other.current;
                }
                Outcome::Done => match self.callers.pop() {
                    Some(caller) => self.current = caller,
                    None => return false,
                },
            }
            outcome = self.current.body.resume(event, cx);
        }
    }
}

impl fmt::Debug for Scenario {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (depth, frame) in self.frames().enumerate() {
            let (joint, name) = (if depth == 0 { "" } else { " > " }, frame.definition.name);
            match frame.site() {
                Some(site) => write!(f, "{joint}{name} at {}: yield {}", site.location, site.text)?,
                None => write!(
                    f,
                    "{joint}{name} at {}: not started",
                    frame.definition.location
                )?,
            }
        }
        Ok(())
    }
}

/// What an event does to a scenario that it does not leave asleep. An interrupt wins.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Wake {
    Interrupt,
    Resume,
}

/// Why a scenario could not reach its next yield. It cannot be resumed again.
#[derive(Clone)]
pub(crate) struct Fault {
    pub error: Error,
    /// The input that it read, if that was the cause.
    pub unset_input: Option<Variable>,
}

impl From<Error> for Fault {
    fn from(error: Error) -> Self {
        Self {
            error,
            unset_input: None,
        }
    }
}

/// A scenario in a run, with what it says at its yield.
#[derive(Clone)]
pub(crate) struct Live {
    pub scenario: Scenario,
    pub stance: Stance,
}

impl Live {
    fn new(scenario: Scenario) -> Self {
        Self {
            scenario,
            stance: Stance::default(),
        }
    }

    #[inline]
    pub fn woken_by(&self, event: &impl Valuation) -> Option<Wake> {
        let mut wake = None;
        for (role, formula) in &self.stance.clauses {
            match role {
                Role::Interrupt if event.satisfies(formula) => return Some(Wake::Interrupt),
                Role::WaitFor if event.satisfies(formula) => wake = Some(Wake::Resume),
                _ => {}
            }
        }
        wake
    }

    /// Runs to the next yield, or to the end, which gives `false`. What it spawns on the way
    /// runs to its own first yield and is added to `born`.
    #[inline]
    pub fn advance(
        &mut self,
        wake: Wake,
        event: &Event,
        cx: &mut Context,
        born: &mut Vec<Self>,
    ) -> Result<bool, Fault> {
        cx.renew();
        let stands = self.advance_alone(wake, event, cx)?;
        while let Some(scenario) = cx.spawned.pop_front() {
            let mut child = Self::new(scenario);
            if child.advance_alone(Wake::Resume, event, cx)? {
                born.push(child);
            }
        }
        Ok(stands)
    }

    /// Brings `scenarios`, and all that they spawn, to their first yields.
    pub fn start_all(scenarios: &[Scenario], cx: &mut Context) -> Result<Vec<Self>, Fault> {
        let nothing = Event::new(Assignment::default(), None, false);
        let (mut started, mut born) = (Vec::with_capacity(scenarios.len()), Vec::new());
        for scenario in scenarios {
            scenario.check_unstarted()?;
            let mut live = Self::new(scenario.clone());
            if live.advance(Wake::Resume, &nothing, cx, &mut born)? {
                started.push(live);
            }
        }
        started.append(&mut born);
        Ok(started)
    }

    fn advance_alone(
        &mut self,
        wake: Wake,
        event: &Event,
        cx: &mut Context,
    ) -> Result<bool, Fault> {
        cx.stance.clauses.clear();
        (cx.stance.priority, cx.stance.must_finish, cx.bad_weight) = (0, false, None);
        let scenario = &mut self.scenario;
        let stands = panics::catch(|| scenario.run(wake, event, cx));
        let stands = stands.map_err(|panic| self.explain(panic))?;
        std::mem::swap(&mut self.stance, &mut cx.stance);

        let invalid = |message| {
            self.scenario
                .origin()
                .error(ErrorKind::InvalidYield, message)
        };
        if let Some(weight) = &cx.bad_weight {
            let message = format!("the weight of `soft` must be a positive integer, not {weight}");
            return Err(invalid(message).into());
        }
        if let Some((role, formula)) = self
            .stance
            .clauses
            .iter()
            .find(|clause| clause.1.is_flawed())
        {
            let flaw = formula.flaw().unwrap_or_default();
            return Err(invalid(format!("{flaw} in `{}`", role.applied_to(formula))).into());
        }
        Ok(stands)
    }

    #[cold]
    fn explain(&self, panic: Panic) -> Fault {
        let mut origin = self.scenario.origin();
        if let Some(Refusal(error)) = panic.payload.downcast_ref() {
            return error.clone().into();
        }
        if let Some(stall) = panic.payload.downcast_ref::<Stall>() {
            origin.location = stall.location.unwrap_or(origin.location);
            return origin.error(ErrorKind::Stalled, &stall.message).into();
        }
        let mut message = format!("panicked: {}", panic.message());
        match panic.location {
            Some(place) if place.file() == origin.location.file() => origin.location = place,
            Some(place) => message = format!("panicked at {place}: {}", panic.message()),
            None => {}
        }
        let unset_input = take_unset_read();
        Fault {
            error: match unset_input {
                Some(input) => origin.needs(input),
                None => origin.error(ErrorKind::Panic, message),
            },
            unset_input,
        }
    }
}
