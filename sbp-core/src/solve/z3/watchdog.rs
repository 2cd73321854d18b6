//! One thread that interrupts every z3 whose deadline has passed.
//!
//! z3's own `timeout` wakes a timer thread for each check, which costs a good part of a small
//! one, and it fires only once. Here a check that ends in time takes a lock twice.

use std::sync::atomic::{AtomicPtr, Ordering};
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use z3_sys::{Z3_context, Z3_interrupt};

use super::Failure;

/// z3 misses an interrupt that comes between two checks, so it is repeated.
const REPEAT: Duration = Duration::from_millis(5);

struct Watched {
    context: Z3_context,
    deadline: Instant,
    interrupted: bool,
}

// SAFETY: the watchdog only calls `Z3_interrupt`, which is made to be called from another thread.
unsafe impl Send for Watched {}

#[derive(Default)]
struct WatchdogState {
    watched: Vec<Watched>,
    alarm: Option<Instant>,
    started: bool,
}

struct Watchdog {
    process: u32,
    state: Mutex<WatchdogState>,
    earlier_alarm: Condvar,
}

impl Watchdog {
    /// A child of `fork` has none of its parent's threads, and may find their locks held. So it
    /// gets a watchdog of its own.
    fn of_this_process() -> &'static Self {
        static CURRENT: AtomicPtr<Watchdog> = AtomicPtr::new(std::ptr::null_mut());
        let process = std::process::id();
        loop {
            let current = CURRENT.load(Ordering::Acquire);
            // SAFETY: it is null, or was leaked below.
            if let Some(known) = unsafe { current.as_ref() }.filter(|it| it.process == process) {
                return known;
            }
            let new = Box::leak(Box::new(Self {
                process,
                state: Mutex::default(),
                earlier_alarm: Condvar::new(),
            }));
            let _ = CURRENT.compare_exchange(current, new, Ordering::AcqRel, Ordering::Acquire);
        }
    }

    fn state(&self) -> MutexGuard<'_, WatchdogState> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

pub(super) struct Watch(Option<(&'static Watchdog, Z3_context)>);

impl Watch {
    pub fn begin(context: Z3_context, deadline: Option<Instant>) -> Result<Self, Failure> {
        let Some(deadline) = deadline else {
            return Ok(Self(None));
        };
        if Instant::now() >= deadline {
            return Err(Failure::Timeout);
        }
        let watchdog = Watchdog::of_this_process();
        let mut state = watchdog.state();
        if !state.started {
            let thread = std::thread::Builder::new().name("sbp-timeout".to_owned());
            let failed = |error| Failure::Broken(format!("no thread to time it: {error}"));
            thread.spawn(|| patrol(watchdog)).map_err(failed)?;
            state.started = true;
        }
        state.watched.push(Watched {
            context,
            deadline,
            interrupted: false,
        });
        if state.alarm.is_none_or(|alarm| deadline < alarm) {
            state.alarm = Some(deadline);
            watchdog.earlier_alarm.notify_one();
        }
        Ok(Self(Some((watchdog, context))))
    }

    /// Whether z3 was interrupted.
    pub fn end(mut self) -> bool {
        self.withdraw()
    }

    fn withdraw(&mut self) -> bool {
        self.0.take().is_some_and(|(watchdog, context)| {
            let mut state = watchdog.state();
            let place = state
                .watched
                .iter()
                .position(|watched| watched.context == context);
            place.is_some_and(|place| state.watched.swap_remove(place).interrupted)
        })
    }
}

impl Drop for Watch {
    fn drop(&mut self) {
        self.withdraw();
    }
}

fn patrol(watchdog: &Watchdog) {
    let mut state = watchdog.state();
    loop {
        let now = Instant::now();
        if state.alarm.is_some_and(|alarm| alarm <= now) {
            for watched in state
                .watched
                .iter_mut()
                .filter(|watched| watched.deadline <= now)
            {
                (watched.interrupted, watched.deadline) = (true, now + REPEAT);
                // SAFETY: a context is withdrawn, under this lock, before it can be deleted.
                unsafe { Z3_interrupt(watched.context) };
            }
            state.alarm = state.watched.iter().map(|watched| watched.deadline).min();
        }
        let rest = state
            .alarm
            .map_or(Duration::from_secs(3600), |alarm| alarm - now);
        (state, _) = watchdog
            .earlier_alarm
            .wait_timeout(state, rest)
            .unwrap_or_else(PoisonError::into_inner);
    }
}
