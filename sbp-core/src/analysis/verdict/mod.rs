//! The answers of an analysis, and how they are printed and confirmed.

mod confirm;
#[cfg(feature = "html")]
mod page;

use std::fmt;
use std::time::Duration;

pub(super) use confirm::{confirm_trace, disagreement, replay, unfinished, unguided};

use crate::error::{Error, ErrorKind};
use crate::formula::{Assignment, Event, Location, Source};
use crate::run::{Model, Run, Table, Trace};
use crate::scenario::Origin;
use crate::solve::Conflict;

/// The limit on states, unless another is set.
pub(super) const DEFAULT_STATES: usize = 1_000_000;

/// The answer of [`Model::verify`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
#[must_use]
pub enum Verdict {
    /// A proof: no run that the rule allows deadlocks, fails an assertion or breaks a
    /// `must_finish`.
    Holds,
    /// Some run deadlocks, fails an assertion or breaks a `must_finish`.
    Violated(Counterexample),
    /// No violation was found, and not every run was covered.
    Incomplete(Incomplete),
}

/// A run that violates a requirement. It prints like a trace, with its cause.
///
/// For a deadlock, a failed assertion or an unfinished end, no shorter run has a violation, unless
/// the search had already left something out.
#[derive(Clone, PartialEq)]
pub struct Counterexample(Box<Evidence>);

#[derive(Clone, PartialEq)]
struct Evidence {
    events: Vec<Event>,
    /// The events, with a mark wherever timeouts fire.
    steps: Vec<Event>,
    cause: Cause,
    /// The inputs under which the run can go no further.
    last_inputs: Assignment,
}

/// What a [`Counterexample`] violates.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Cause {
    /// After the last event there are requests, and none can be met.
    Deadlock(Conflict),
    /// The last event makes a scenario fail an assertion, or otherwise panic.
    Panic(Error),
    /// The run ends with a scenario at a `must_finish` yield.
    #[non_exhaustive]
    Unfinished {
        /// The scenario's name.
        scenario: &'static str,
        /// Its yield.
        location: Location,
    },
    /// The last events can repeat for ever, with a scenario at `must_finish` yields all the while.
    #[non_exhaustive]
    Cycle {
        /// The scenario's name.
        scenario: &'static str,
        /// Its yield when the cycle begins.
        location: Location,
        /// The index of the first event that repeats.
        start: usize,
    },
}

/// Why a search did not cover every run.
#[derive(Clone, PartialEq)]
#[non_exhaustive]
pub enum Incomplete {
    /// There are more states than [`Search::max_states`](crate::Search::max_states).
    StateLimit(usize),
    /// Some states lie deeper than [`Search::max_depth`](crate::Search::max_depth).
    DepthLimit(usize),
    /// A state has more classes of event than [`Search::max_branches`](crate::Search::max_branches).
    BranchLimit(usize),
    /// The [`Search::time_limit`](crate::Search::time_limit) passed.
    TimeLimit(Duration),
    /// The search would hold more than [`Search::max_memory`](crate::Search::max_memory).
    #[non_exhaustive]
    MemoryLimit {
        /// The limit, in bytes.
        limit: usize,
        /// The local or the scenario that grew, in words.
        grown: Option<String>,
    },
    /// The solver timed out, or could not decide a step.
    Solver(Error),
    /// A scenario reads a value that has endlessly many possibilities.
    #[non_exhaustive]
    EndlessValues {
        /// The scenario's name.
        scenario: &'static str,
        /// The yield whose event it reads.
        location: Location,
        /// The variable or term.
        term: String,
    },
    /// A scenario keeps a local that cannot be compared, so its states cannot be recognised.
    #[non_exhaustive]
    Uncomparable {
        /// The scenario's name.
        scenario: &'static str,
        /// A yield across which it keeps the local.
        location: Location,
        /// The local's name.
        local: &'static str,
        /// The line that declares the local.
        line: u32,
        /// The cause, and the way out.
        why: &'static str,
    },
    /// There are more states than [`Search::max_states`](crate::Search::max_states), which is at
    /// its default or above. One yield has over a tenth as many, as when a local counts for ever.
    #[non_exhaustive]
    GrowingLocal {
        /// The scenario's name.
        scenario: &'static str,
        /// The yield.
        location: Location,
        /// The local that differs most among the states at that yield.
        local: &'static str,
        /// The limit on states.
        limit: usize,
    },
    /// A scenario depends on something that is no part of a state.
    #[non_exhaustive]
    Unmodelled {
        /// The scenario's name.
        scenario: &'static str,
        /// Its yield.
        location: Location,
        /// What the scenario does, and the way out.
        what: &'static str,
    },
    /// The `previous()` values are too many to list, and a proof over all of them is out of
    /// reach. The text names what stands in the way, and the way out.
    Unproved(String),
    /// A real run did not do what the search had found. The text says what differed. Either a
    /// scenario depends on something that is no part of a state, or the analysis has a fault.
    Disagreement(String),
}

/// The answer of [`Search::find`](crate::Search::find).
#[derive(Clone, Debug, PartialEq)]
#[must_use]
pub enum Found {
    /// A shortest run whose last event satisfies the formula.
    Trace(Trace),
    /// A proof that no run has such an event.
    Unreachable,
    /// No such run was found, and not every run was covered.
    Incomplete(Incomplete),
}

impl fmt::Display for Found {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Trace(trace) => write!(f, "{}found", trace.table()),
            Self::Unreachable => f.write_str("unreachable: no run has such an event"),
            Self::Incomplete(reason) => write!(f, "incomplete: {reason}"),
        }
    }
}

impl Counterexample {
    pub(super) fn new(steps: Vec<Event>, cause: Cause, last_inputs: Assignment) -> Self {
        Self(Box::new(Evidence {
            events: without_timeouts(&steps),
            steps,
            cause,
            last_inputs,
        }))
    }

    /// The events from the start.
    pub fn events(&self) -> &[Event] {
        &self.0.events
    }

    /// What the events violate.
    pub fn cause(&self) -> &Cause {
        &self.0.cause
    }

    /// Starts `model` and [replays](Run::replay) the events. After a deadlock or an unfinished
    /// end, the run's next step shows it.
    ///
    /// # Errors
    ///
    /// The failed assertion, if that is the cause. [`ErrorKind::NotAllowed`] if `model` has been
    /// mended so that the events cannot happen.
    pub fn replay(&self, model: &Model) -> Result<Run, Error> {
        let mut run = model.start();
        run.check_faults()?;
        for (taken, event) in self.0.steps.iter().enumerate() {
            run.replay(event)
                .map_err(|error| error.after(without_timeouts(&self.0.steps[..taken])))?;
        }
        run.take_inputs(&Event::of(self.0.last_inputs.clone(), Source::Requested));
        Ok(run)
    }
}

impl fmt::Display for Verdict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Holds => {
                f.write_str("holds: no run deadlocks, fails an assertion or breaks a `must_finish`")
            }
            Self::Violated(counterexample) if counterexample.0.steps.is_empty() => {
                write!(f, "violated at the start:\n{}", counterexample.cause())
            }
            Self::Violated(counterexample) => write!(f, "violated:\n{counterexample}"),
            Self::Incomplete(reason) => write!(f, "incomplete: {reason}"),
        }
    }
}

impl fmt::Display for Counterexample {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", Table::new(self.events()))?;
        if let Some(last) = self
            .0
            .steps
            .last()
            .filter(|it| it.source() == Source::Timeout)
        {
            writeln!(f, "then timeouts fire, until {:?}", last.time())?;
        }
        match self.cause() {
            Cause::Cycle {
                scenario,
                location,
                start,
            } if *start == self.events().len() => write!(
                f,
                "timeouts can go on firing for ever while `{scenario}` stands at a `must_finish` yield, at {location}"
            ),
            cause => write!(f, "{cause}"),
        }
    }
}

impl fmt::Debug for Counterexample {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "\n{self}\n")
    }
}

impl fmt::Display for Cause {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Deadlock(conflict) => write!(f, "deadlock: {conflict}"),
            Self::Panic(error) => {
                f.write_str("failed assertion")?;
                if let Some((scenario, location)) = error.scenario().zip(error.location()) {
                    write!(f, " in `{scenario}` at {location}")?;
                }
                let message = error.message();
                write!(
                    f,
                    ": {}",
                    message.strip_prefix("panicked: ").unwrap_or(message)
                )
            }
            Self::Unfinished { scenario, location } => {
                write!(
                    f,
                    "the run ends while `{scenario}` stands at a `must_finish` yield, at {location}"
                )
            }
            Self::Cycle {
                scenario,
                location,
                start,
            } => write!(
                f,
                "the steps from {} on can repeat for ever while `{scenario}` stands at a `must_finish` yield, at {location}",
                start + 1
            ),
        }
    }
}

impl fmt::Display for Incomplete {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::StateLimit(limit) => write!(
                f,
                "there are more than {limit} states (`Search::max_states` sets this limit)"
            ),
            Self::DepthLimit(limit) => write!(
                f,
                "some states are more than {limit} events deep (`Search::max_depth` sets this limit)"
            ),
            Self::BranchLimit(limit) => write!(
                f,
                "the scenarios tell more than {limit} kinds of event apart in one state \
                 (`Search::max_branches` sets this limit)"
            ),
            Self::TimeLimit(limit) => write!(
                f,
                "the search took more than {limit:?} (`Search::time_limit` sets this limit)"
            ),
            Self::Unmodelled {
                scenario,
                location,
                what,
            } => write!(f, "scenario `{scenario}` at {location} {what}"),
            Self::Solver(error) => write!(f, "{error}"),
            Self::Unproved(reason) | Self::Disagreement(reason) => f.write_str(reason),
            Self::EndlessValues {
                scenario,
                location,
                term,
            } => write!(
                f,
                "scenario `{scenario}` at {location} reads `{term}`, which has endlessly many possible \
                 values: ask `event.holds(..)` what it needs to know, write `previous()` in place of \
                 a kept value, and keep no event across a yield"
            ),
            Self::GrowingLocal {
                scenario,
                location,
                local,
                limit,
            } => write!(
                f,
                "scenario `{scenario}` at {location} keeps `{local}`, which goes on taking new \
                 values, and {}: keep a count or a sum in a variable, as in \
                 `n == n.previous() + 1`, and not in a local",
                Self::StateLimit(*limit)
            ),
            Self::Uncomparable {
                scenario,
                location,
                local,
                line,
                why,
            } => write!(
                f,
                "scenario `{scenario}` at {location} keeps `{local}`, declared at {}:{line}, which \
                 cannot be compared: {why}",
                location.file()
            ),
            Self::MemoryLimit { limit, grown } => {
                let sets = "`Search::max_memory` sets this limit";
                write!(
                    f,
                    "the search needs more than {limit} bytes of memory ({sets})"
                )?;
                grown.iter().try_for_each(|grown| write!(f, ": {grown}"))
            }
        }
    }
}

impl fmt::Debug for Incomplete {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl Incomplete {
    pub(super) fn unmodelled(Origin { scenario, location }: Origin, what: &'static str) -> Self {
        Self::Unmodelled {
            scenario,
            location,
            what,
        }
    }

    /// A solver that gives up leaves the search incomplete. Any other error ends it.
    pub(super) fn from_solver(error: Error) -> Result<Self, Error> {
        match error.kind() {
            ErrorKind::Timeout | ErrorKind::Solver => Ok(Self::Solver(error)),
            _ => Err(error),
        }
    }
}

/// What the prover finds.
#[derive(Clone)]
pub(super) enum Answer {
    /// No run has a violation, or what `find` is after.
    Proved,
    Violated(Counterexample),
    Found(Trace),
    Error(Error),
}

impl Answer {
    pub fn into_verdict(self) -> Result<Verdict, Error> {
        match self {
            Self::Proved => Ok(Verdict::Holds),
            Self::Violated(counterexample) => Ok(Verdict::Violated(counterexample)),
            Self::Found(_) => unreachable!("nothing was to be found"),
            Self::Error(error) => Err(error),
        }
    }

    pub fn into_found(self) -> Result<Found, Error> {
        match self {
            Self::Proved => Ok(Found::Unreachable),
            Self::Found(trace) => Ok(Found::Trace(trace)),
            Self::Violated(_) => unreachable!("`find` minds no violation"),
            Self::Error(error) => Err(error),
        }
    }
}

pub(super) fn without_timeouts(steps: &[Event]) -> Vec<Event> {
    let events = steps.iter().filter(|it| it.source() != Source::Timeout);
    events.cloned().collect()
}
