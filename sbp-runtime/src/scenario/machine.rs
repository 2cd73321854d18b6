//! Moving a scenario from one yield to the next, through its calls.

use std::fmt;

use super::context::{Refusal, Stall};
use super::panics::{self, Panic};
use super::{Body, Context, Definition, Outcome, Site, StateKey};
use crate::error::{Error, ErrorKind};
use crate::formula::{Event, Location, Variable, take_unset_read};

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
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Origin {
    pub scenario: &'static str,
    pub location: Location,
}

impl Default for Origin {
    fn default() -> Self {
        Self {
            scenario: "",
            location: Location::new("", 0, 0),
        }
    }
}

impl Origin {
    pub fn error(self, kind: ErrorKind, message: impl Into<String>) -> Error {
        Error::new(kind, message).at(self.scenario, self.location)
    }

    pub fn needs(self, input: Variable) -> Error {
        let message = format!(
            "the input `{input}` was never set: give it a value with `Run::set` or `Model::with_input`"
        );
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
    pub(super) fn run(&mut self, wake: Wake, event: &Event, cx: &mut Context) -> bool {
        let mut outcome = match wake {
            Wake::Resume | Wake::Timeout(_) => self.current.body.resume(event, cx),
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

    /// A local's `Clone` is the user's code too, and may panic.
    pub(super) fn try_clone(&self) -> Result<Self, Fault> {
        panics::catch(|| self.clone()).map_err(|panic| self.explain(panic))
    }

    #[cold]
    pub(super) fn explain(&self, panic: Panic) -> Fault {
        let mut origin = self.origin();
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

/// Why a scenario moves on. Of several reasons the least counts, so an interrupt wins.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Wake {
    Interrupt,
    Resume,
    /// The timeout at this place in its statement is due. The event means nothing.
    Timeout(u32),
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
