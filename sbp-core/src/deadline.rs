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

    /// Goes on with a timeout of which `spent` is used up.
    #[cfg(feature = "tokio")]
    pub fn resume(&mut self, spent: Duration) {
        self.started = Instant::now().checked_sub(spent);
    }

    /// When the time is up, if ever. This starts the timeout.
    pub fn end(&mut self) -> Option<Instant> {
        let started = self.started.get_or_insert_with(Instant::now);
        earlier(started.checked_add(self.timeout), self.horizon)
    }

    /// Runs `work`, and abandons it at the first [`check`] after the deadline. If another deadline
    /// is in force already, its timeout counts instead: a step's covers every solver that it uses.
    #[inline]
    pub fn enforce<T>(&mut self, work: impl FnOnce() -> T) -> Result<T, TimedOut> {
        let outer = IN_FORCE.replace(Some(*self));
        if let Some(outer) = outer {
            let horizon = earlier(outer.horizon, self.horizon);
            IN_FORCE.set(Some(Self { horizon, ..outer }));
        }
        let could_unwind = MAY_UNWIND.replace(cfg!(panic = "unwind"));
        let result = catch_unwind(AssertUnwindSafe(work));
        MAY_UNWIND.set(could_unwind);
        let started = IN_FORCE.take().and_then(|deadline| deadline.started);
        if let Some(outer) = outer {
            IN_FORCE.set(Some(Self { started, ..outer }));
        }
        self.started = started;
        result.map_err(|payload| match payload.is::<TimedOut>() {
            true => TimedOut,
            false => resume_unwind(payload),
        })
    }

    /// Runs `work` to its end, with this deadline in force for the enforced work within it.
    #[inline]
    pub fn cover<T>(&mut self, work: impl FnOnce() -> T) -> T {
        let result = self.enforce(|| uninterrupted(work));
        result.unwrap_or_else(|TimedOut| unreachable!("uninterrupted work is not abandoned"))
    }
}

fn earlier(first: Option<Instant>, second: Option<Instant>) -> Option<Instant> {
    first
        .zip(second)
        .map(|(a, b)| a.min(b))
        .or(first)
        .or(second)
}

/// Runs `work`, and abandons it at `end`, or when the deadline in force passes if that is sooner.
pub(crate) fn until<T>(end: Option<Instant>, work: impl FnOnce() -> T) -> Result<T, TimedOut> {
    let mut deadline = Deadline::new(Duration::MAX);
    deadline.horizon = end;
    deadline.enforce(work)
}

/// Takes `time` off what the timeout in force has spent.
pub(crate) fn forgive(time: Duration) {
    IN_FORCE.set(IN_FORCE.get().map(|deadline| Deadline {
        started: deadline.started.map(|started| started + time),
        ..deadline
    }));
}

/// Whether a [`check`] here could abandon the work.
pub(crate) fn may_unwind() -> bool {
    MAY_UNWIND.get()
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
#[inline]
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
    #[cfg(feature = "tokio")]
    if cancellation::is_cancelled() {
        return Some(Duration::ZERO);
    }
    end().map(|end| end.saturating_duration_since(Instant::now()))
}

#[cfg(feature = "tokio")]
pub(crate) use cancellation::{cancellable, restart, start};

/// For a step whose work moves to another thread.
#[cfg(feature = "tokio")]
mod cancellation {
    use std::cell::RefCell;
    use std::sync::Arc;
    use std::sync::atomic::{AtomicBool, Ordering};
    use std::time::Instant;

    use super::{Deadline, IN_FORCE};

    thread_local!(static FLAG: RefCell<Option<Arc<AtomicBool>>> = const { RefCell::new(None) });

    /// Runs `work`, for which every deadline has passed once another thread sets `flag`.
    pub(crate) fn cancellable<T>(flag: Arc<AtomicBool>, work: impl FnOnce() -> T) -> T {
        struct Clear;
        impl Drop for Clear {
            fn drop(&mut self) {
                FLAG.set(None);
            }
        }
        FLAG.set(Some(flag));
        let _clear = Clear;
        work()
    }

    pub(super) fn is_cancelled() -> bool {
        let is_set = |flag: &Arc<AtomicBool>| flag.load(Ordering::Relaxed);
        FLAG.try_with(|flag| flag.borrow().as_ref().is_some_and(is_set)) == Ok(true)
    }

    /// When the timeout in force started.
    pub(crate) fn start() -> Instant {
        super::end();
        (IN_FORCE.get().and_then(|it| it.started)).unwrap_or_else(Instant::now)
    }

    /// Grants the timeout in force anew.
    pub(crate) fn restart() {
        IN_FORCE.set(IN_FORCE.get().map(|it| Deadline {
            started: None,
            ..it
        }));
    }
}
