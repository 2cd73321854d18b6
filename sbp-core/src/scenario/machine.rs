//! Moving a scenario from one yield to the next, through its calls.

use std::cell::Cell;
use std::fmt;
use std::marker::PhantomData;
use std::num::NonZeroU64;
use std::sync::atomic::{AtomicU64, Ordering};

use super::context::{FailedStart, Stall};
use super::guard::Guards;
use super::panics::{self, Panic};
use super::{Body, Context, Definition, LoopKind, Outcome, Site, StateKey, YieldResult};
use crate::error::{Error, ErrorKind};
use crate::formula::{Event, Location, Variable, take_unset_read};

/// One requirement, as a state machine. Calling a function of `scenario!`
/// gives one, and [`Model::with`](crate::Model::with) adds it to a model.
///
/// `T` is the function's return type, which `yield from` gives. Only a scenario with no value can be
/// added to a model or spawned.
///
/// Its `Debug` shows the yield that it stands at.
pub struct Scenario<T = ()> {
    current: Frame,
    /// The scenarios that wait in a `yield from`, outermost first.
    callers: Vec<Frame>,
    guards: Guards,
    /// How many scenarios this one has run with `yield from`, plus the count of the scenario that
    /// spawned it. See [`STARTS_WITH_IDENTITY`].
    starts: u8,
    value: PhantomData<fn() -> T>,
}

impl<T> Clone for Scenario<T> {
    fn clone(&self) -> Self {
        Self {
            current: self.current.clone(),
            callers: self.callers.clone(),
            guards: self.guards.clone(),
            starts: self.starts,
            value: PhantomData,
        }
    }
}

/// One call of a scenario's function that is in progress.
pub(crate) struct Frame {
    pub definition: &'static Definition,
    pub body: Box<dyn Body>,
    /// The yield that the body stands at, or `None` before it has started.
    pub site: Option<u32>,
    /// The identity that tells this call of the function from every other. Clones share it, so the
    /// verifier can let it stand for a parameter that never changes and has no `==`.
    pub call: Option<NonZeroU64>,
}

/// A scenario that is started anew in a loop has another identity each time, so no state that
/// relies on it would ever come again. After this many starts in a row a call gets no identity, and
/// the verifier reports the local that needed one.
const STARTS_WITH_IDENTITY: u8 = 64;

/// An identity that no other call in the process has. Each thread takes its numbers in blocks, so
/// that threads seldom contend.
fn new_call() -> Option<NonZeroU64> {
    const BLOCK: u64 = 1 << 16;
    static BLOCKS: AtomicU64 = AtomicU64::new(1);
    thread_local!(static LATEST: Cell<u64> = const { Cell::new(BLOCK - 1) });
    let next = match LATEST.get() + 1 {
        next if next.is_multiple_of(BLOCK) => BLOCKS.fetch_add(1, Ordering::Relaxed) * BLOCK,
        next => next,
    };
    LATEST.set(next);
    NonZeroU64::new(next)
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

    #[inline]
    pub fn origin(&self) -> Origin {
        Origin {
            scenario: self.definition.name,
            location: (self.site()).map_or(self.definition.location, |site| site.location),
        }
    }
}

/// The body that replaces an interrupted one. It ends as soon as it is resumed.
struct Ended;

impl Body for Ended {
    fn resume(&mut self, _: &Event, _: YieldResult, _: &mut Context) -> Outcome {
        Outcome::Done(YieldResult::Unit)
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
                call: new_call(),
            },
            callers: Vec::new(),
            guards: Guards::default(),
            starts: 0,
            value: PhantomData,
        }
    }
}

#[cfg(feature = "serde")]
impl<T> Scenario<T> {
    pub(crate) fn current(&self) -> &Frame {
        &self.current
    }

    /// Rebuilds a saved scenario from its frames, outermost first. A frame with no identity gets a
    /// new one.
    pub(crate) fn from_frames(mut callers: Vec<Frame>, guards: Guards) -> Option<Self> {
        (callers.iter_mut()).for_each(|frame| frame.call = frame.call.or_else(new_call));
        Some(Self {
            current: callers.pop()?,
            callers,
            guards,
            starts: 0,
            value: PhantomData,
        })
    }
}

impl<T> Scenario<T> {
    /// Changes the type of value that the scenario is said to give. The runtime needs no such type,
    /// because the caller's generated code knows it.
    #[doc(hidden)]
    #[inline]
    pub fn giving<U>(self) -> Scenario<U> {
        Scenario {
            current: self.current,
            callers: self.callers,
            guards: self.guards,
            starts: self.starts,
            value: PhantomData,
        }
    }

    /// The name of the scenario's function. During a `yield from`, it is the other's.
    pub fn name(&self) -> &'static str {
        self.current.definition.name
    }

    pub(crate) fn definition(&self) -> &'static Definition {
        self.current.definition
    }

    pub(crate) fn frames(&self) -> impl DoubleEndedIterator<Item = &Frame> {
        self.callers.iter().chain([&self.current])
    }

    pub(crate) fn site(&self) -> Option<&'static Site> {
        self.current.site()
    }

    /// Whether the innermost loop that it stands in, which may be a caller's, has no bound.
    pub(crate) fn is_in_open_loop(&self) -> bool {
        let mut loops = self.frames().filter_map(Frame::site).map(|it| it.within);
        loops.rfind(|it| *it != LoopKind::None) == Some(LoopKind::Open)
    }

    #[inline]
    pub(crate) fn origin(&self) -> Origin {
        self.current.origin()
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

    /// Moves the scenario on, through any calls and returns. It gives `None` if the scenario has
    /// ended, and otherwise how many of its timeouts go on running. The error says what is wrong
    /// with the yield that it reached.
    pub(super) fn run(
        &mut self,
        wake: Wake,
        event: &Event,
        cx: &mut Context,
    ) -> Result<Option<u32>, String> {
        // Locals are dropped here, where a panic in a `Drop` is still caught.
        let given = match wake {
            Wake::Resume => YieldResult::Unit,
            Wake::Interrupt(Wake::OWN) => {
                self.current.body = Box::new(Ended);
                YieldResult::Unit
            }
            Wake::Interrupt(depth) => self.cut_short(Some(depth)),
            Wake::Timeout(index) => self.cut_short(self.guards.depth_of_timeout(index)),
        };
        let mut unmoved = self.callers.len();
        let mut outcome = self.current.body.resume(event, given, cx);
        loop {
            if let Some(coverage) = &mut cx.coverage {
                let site = match outcome {
                    Outcome::Yield(site) | Outcome::Call(site, _) | Outcome::TailCall(site, _) => {
                        Some(site)
                    }
                    Outcome::Done(_) => None,
                };
                coverage.record(self.current.definition, site);
            }
            let given = match outcome {
                Outcome::Yield(site) => {
                    self.current.site = Some(site);
                    cx.finish_statement()?;
                    if !self.guards.is_empty() {
                        self.guards.add_to(&mut cx.statement);
                    }
                    return Ok(Some(self.guards.timeouts_above(unmoved)));
                }
                Outcome::Call(site, other) => {
                    self.current.site = Some(site);
                    cx.finish_statement()?;
                    cx.admit(&other);
                    self.guards
                        .push(self.callers.len(), self.current.origin(), &mut cx.statement);
                    self.callers
                        .push(std::mem::replace(&mut self.current, other.current));
                    self.count_start(self.starts);
                    YieldResult::Unit
                }
                Outcome::TailCall(_, other) => {
                    cx.admit(&other);
                    self.current = other.current;
                    self.count_start(self.starts);
                    YieldResult::Unit
                }
                Outcome::Done(given) => {
                    if !self.return_to_caller() {
                        return Ok(None);
                    }
                    unmoved = unmoved.min(self.callers.len());
                    given
                }
            };
            outcome = self.current.body.resume(event, given, cx);
        }
    }

    /// Counts the start of the current frame, which comes after `earlier` starts.
    #[inline]
    fn count_start(&mut self, earlier: u8) {
        self.starts = earlier.saturating_add(1);
        if self.starts > STARTS_WITH_IDENTITY {
            self.current.call = None;
        }
    }

    pub(super) fn spawned_by(mut self, parent: &Self) -> Self {
        self.count_start(parent.starts);
        self
    }

    #[inline]
    fn return_to_caller(&mut self) -> bool {
        let Some(caller) = self.callers.pop() else {
            return false;
        };
        self.current = caller;
        self.guards.release(self.callers.len());
        true
    }

    /// Ends every call below the caller at `depth`. With no depth, the innermost yield itself has
    /// timed out.
    fn cut_short(&mut self, depth: Option<u32>) -> YieldResult {
        while depth.is_some_and(|depth| self.callers.len() > depth as usize) {
            self.return_to_caller();
        }
        YieldResult::Nothing
    }

    pub(crate) fn guards(&self) -> &Guards {
        &self.guards
    }

    /// Clones the scenario. A local's `Clone` is the user's code too, so its panic is a fault.
    pub(crate) fn try_clone(&self) -> Result<Self, Fault> {
        panics::catch(|| self.clone()).map_err(|panic| self.explain(panic))
    }

    /// Runs `work`, which calls the `Debug`, `Hash` or `==` of this scenario's locals or labels,
    /// and makes a fault of any panic.
    pub(crate) fn guarded<R>(&self, work: impl FnOnce() -> R) -> Result<R, Fault> {
        panics::catch(work).map_err(|panic| self.explain(panic))
    }

    /// Makes a fault of a panic that was caught while this scenario ran.
    #[cold]
    pub(super) fn explain(&self, panic: Panic) -> Fault {
        let mut origin = self.origin();
        if let Some(FailedStart(error)) = panic.payload.downcast_ref() {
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

impl<T> fmt::Debug for Scenario<T> {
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

/// Why a scenario moves on. Of several reasons the least counts, so an interrupt beats a
/// `wait_for`.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Wake {
    /// The `interrupt` of the `yield from` at this depth matched. The outermost has the least
    /// depth, and wins.
    Interrupt(u32),
    Resume,
    /// The timeout at this index in the statement is due. The event then means nothing.
    Timeout(u32),
}

impl Wake {
    /// The depth of an `interrupt` at the innermost yield itself.
    pub const OWN: u32 = u32::MAX;
}

/// Why a scenario could not reach its next yield. The scenario cannot be resumed again.
#[derive(Clone)]
pub(crate) struct Fault {
    pub error: Error,
    /// The unset input that the scenario read, if that was the cause.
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
