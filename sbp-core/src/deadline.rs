//! The time that a step has, and how work far below the step learns that it is up.
//!
//! Exact arithmetic cannot return an error, so the deadline in force belongs to the thread, and
//! [`check`] unwinds to the nearest [`Deadline::enforce`]. Enforced work must therefore leave
//! nothing half changed, or make its changes [`uninterrupted`]. Where panics abort, nothing
//! unwinds, so a loop with no other bound also asks [`has_passed`].

use std::cell::Cell;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::time::{Duration, Instant};

/// How many calls of [`check`] share one reading of the clock.
const CHECKS_PER_READING: u32 = 32;

thread_local! {
    static IN_FORCE: Cell<Option<Deadline>> = const { Cell::new(None) };
    static MAY_UNWIND: Cell<bool> = const { Cell::new(false) };
    static CHECKS: Cell<u32> = const { Cell::new(0) };
}

/// A timeout that counts from the first reading of the clock. Most steps never read it.
#[derive(Clone, Copy)]
pub(crate) struct Deadline {
    pub timeout: Duration,
    started: Option<Instant>,
    /// An instant that ends the work even if the timeout has not passed.
    pub horizon: Option<Instant>,
}

/// The deadline passed, and the work was abandoned.
pub(crate) struct TimedOut;

impl Deadline {
    pub fn new(timeout: Duration) -> Self {
        Self {
            timeout,
            started: None,
            horizon: None,
        }
    }

    /// Grants the whole timeout anew.
    pub fn restart(&mut self) {
        self.started = None;
    }

    /// When the time is up, if ever. This starts the timeout.
    pub fn end(&mut self) -> Option<Instant> {
        let started = self.started.get_or_insert_with(Instant::now);
        let end = started.checked_add(self.timeout);
        end.into_iter().chain(self.horizon).min()
    }

    /// Runs `work`, and abandons it at the first [`check`] after the deadline. If another deadline
    /// is in force already, that one counts instead: a step's covers every solver that it uses.
    pub fn enforce<T>(&mut self, work: impl FnOnce() -> T) -> Result<T, TimedOut> {
        let is_outermost = IN_FORCE.get().is_none();
        if is_outermost {
            IN_FORCE.set(Some(*self));
        }
        let outer = MAY_UNWIND.replace(cfg!(panic = "unwind"));
        let result = catch_unwind(AssertUnwindSafe(work));
        MAY_UNWIND.set(outer);
        if is_outermost {
            self.started = IN_FORCE.take().and_then(|deadline| deadline.started);
        }
        result.map_err(|payload| match payload.is::<TimedOut>() {
            true => TimedOut,
            false => resume_unwind(payload),
        })
    }
}

/// Runs `work` with the deadline in force brought forward to `instant`.
pub(crate) fn until<T>(instant: Instant, work: impl FnOnce() -> T) -> Result<T, TimedOut> {
    let set = |horizon| IN_FORCE.set(IN_FORCE.get().map(|it| Deadline { horizon, ..it }));
    let outer = IN_FORCE.get().and_then(|deadline| deadline.horizon);
    set(outer.into_iter().chain([instant]).min());
    let result = Deadline::new(Duration::MAX).enforce(work);
    set(outer);
    result
}

/// Runs `work` to its end. The deadline stays in force for any [`Deadline::enforce`] within it.
pub(crate) fn uninterrupted<T>(work: impl FnOnce() -> T) -> T {
    let outer = MAY_UNWIND.replace(false);
    let result = work();
    MAY_UNWIND.set(outer);
    result
}

/// Abandons the enforced work if its time is up. It takes a few nanoseconds, and belongs in every
/// loop that can run long, at a place that is reached at least every 100 µs or so.
pub(crate) fn check() {
    let checks = CHECKS.get().wrapping_add(1);
    CHECKS.set(checks);
    if checks.is_multiple_of(CHECKS_PER_READING) {
        require(Duration::ZERO);
    }
}

/// Abandons the enforced work unless this much time is left. It reads the clock.
#[cold]
pub(crate) fn require(time: Duration) {
    if MAY_UNWIND.get() && time_left().is_some_and(|left| left <= time) {
        resume_unwind(Box::new(TimedOut));
    }
}

/// Whether the deadline in force has passed. It reads the clock.
pub(crate) fn has_passed() -> bool {
    time_left().is_some_and(|left| left.is_zero())
}

/// When the deadline in force passes, if there is one.
pub(crate) fn end() -> Option<Instant> {
    let mut deadline = IN_FORCE.get()?;
    let end = deadline.end();
    IN_FORCE.set(Some(deadline));
    end
}

fn time_left() -> Option<Duration> {
    end().map(|end| end.saturating_duration_since(Instant::now()))
}
