//! The one error type.

use std::any::Any;
use std::fmt;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::sync::Arc;

use crate::formula::{Abridged, Event, Expr, Formula, Location};

/// Why a run or an analysis could not go on.
///
/// It prints the cause, with the scenario and its `file:line` where there is one. `Debug` prints
/// the same, so that an error returned from `main` reads well.
#[derive(Clone, PartialEq)]
pub struct Error(Box<Details>);

#[derive(Clone, PartialEq)]
struct Details {
    kind: ErrorKind,
    message: String,
    scenario: Option<&'static str>,
    location: Option<Location>,
    events: Vec<Event>,
    reason: Option<Reason>,
    post: Option<Formula>,
}

/// A value from a higher layer, such as a conflict, that is printed after the message.
#[derive(Clone)]
struct Reason(Arc<dyn AnyDisplay>);

trait AnyDisplay: Any + fmt::Display + Send + Sync {}

impl<T: Any + fmt::Display + Send + Sync> AnyDisplay for T {}

impl PartialEq for Reason {
    fn eq(&self, other: &Self) -> bool {
        self.0.to_string() == other.0.to_string()
    }
}

impl UnwindSafe for Reason {}
impl RefUnwindSafe for Reason {}

/// The kinds of [`Error`].
///
/// The first three are faults in a scenario. They end the run, whose later steps give the same
/// error. After the others a run can be stepped again.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ErrorKind {
    /// A scenario panicked, as a failed `assert!` does.
    Panic,
    /// A scenario looped, spawned or called on and on without reaching a yield. Or timeouts fired
    /// on and on with no event, which does not end the run.
    Stalled,
    /// A yield has NaN, an infinity, a division by zero, an empty range or a bad weight in it;
    /// or a scenario that was copied from a run was started again.
    InvalidYield,
    /// An input was given a value that it cannot take, or is no input; or a formula that was
    /// posted, or that a rule built, has no meaning.
    InvalidValue,
    /// The step needs an input that was never set.
    UnsetInput,
    /// An objective has no best value.
    NoOptimum,
    /// The solver ran out of time.
    Timeout,
    /// The solver could not decide the step, or failed.
    Solver,
    /// An event that was offered, or given for replay, is not allowed.
    NotAllowed,
    /// A run holds something that cannot be saved.
    Unsavable,
    /// A saved run or a trace is cut short, damaged, or of a later format.
    Unreadable,
    /// A saved run is of a program with other scenarios, variables or sorts.
    ProgramChanged,
}

impl Error {
    pub(crate) fn new(kind: ErrorKind, message: impl Into<String>) -> Self {
        Self(Box::new(Details {
            kind,
            message: message.into(),
            scenario: None,
            location: None,
            events: Vec::new(),
            reason: None,
            post: None,
        }))
    }

    pub(crate) fn at(mut self, scenario: &'static str, location: Location) -> Self {
        self.0.scenario = Some(scenario);
        self.0.location = Some(location);
        self
    }

    pub(crate) fn noting(mut self, note: &str) -> Self {
        self.0.message += &format!(" ({note})");
        self
    }

    pub(crate) fn because(mut self, reason: impl Any + fmt::Display + Send + Sync) -> Self {
        self.0.reason = Some(Reason(Arc::new(reason)));
        self
    }

    pub(crate) fn reason<T: Any>(&self) -> Option<&T> {
        let reason: &dyn Any = &*self.0.reason.as_ref()?.0;
        reason.downcast_ref()
    }

    pub(crate) fn of_post(mut self, post: Expr) -> Self {
        self.0.post = Some(Formula::from_expr(post));
        self
    }

    /// Puts the `earlier` events before those that the error already has.
    pub(crate) fn after(mut self, mut earlier: Vec<Event>) -> Self {
        earlier.append(&mut self.0.events);
        self.0.events = earlier;
        self
    }

    pub(crate) fn message(&self) -> &str {
        &self.0.message
    }

    /// What kind of error this is.
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// The name of the scenario at fault.
    pub fn scenario(&self) -> Option<&'static str> {
        self.0.scenario
    }

    /// Where that scenario stood, or panicked.
    pub fn location(&self) -> Option<Location> {
        self.0.location
    }

    /// The posted event on which the step failed. After [`ErrorKind::UnsetInput`] it stays queued
    /// until that input is set. After any other error it is dropped, and can be posted again.
    pub fn post(&self) -> Option<&Formula> {
        self.0.post.as_ref()
    }

    /// The events that led here, with the one that woke a scenario at fault as the last.
    /// A [`Run`](crate::Run) keeps no history, so its errors have that one at most.
    pub fn events(&self) -> &[Event] {
        &self.0.events
    }
}

/// Fails if a formula from outside any yield has no meaning, as with a NaN in it. `what` names the
/// formula's source in the message.
pub(crate) fn check_meaning(formula: &Expr, what: &str) -> Result<(), Error> {
    formula.flaw().map_or(Ok(()), |flaw| {
        let message = format!("{flaw} in {what} `{}`", Abridged(formula));
        Err(Error::new(ErrorKind::InvalidValue, message))
    })
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some((scenario, location)) = self.0.scenario.zip(self.0.location) {
            write!(f, "scenario `{scenario}` at {location}: ")?;
        }
        f.write_str(&self.0.message)?;
        (self.0.reason.iter()).try_for_each(|reason| write!(f, ": {}", reason.0))
    }
}

impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl std::error::Error for Error {}
