//! One thread that interrupts every z3 whose deadline has passed.
//!
//! z3's own `timeout` wakes a timer thread for each check, which costs a good part of a small
//! one, and it fires only once. Here a check that ends in time takes a lock twice.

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

struct WatchdogState {
    watched: Vec<Watched>,
    alarm: Option<Instant>,
    started: bool,
}

static STATE: Mutex<WatchdogState> = Mutex::new(WatchdogState {
    watched: Vec::new(),
    alarm: None,
    started: false,
});
static EARLIER_ALARM: Condvar = Condvar::new();

fn state() -> MutexGuard<'static, WatchdogState> {
    STATE.lock().unwrap_or_else(PoisonError::into_inner)
}

pub(super) struct Watch(Option<Z3_context>);

impl Watch {
    pub fn begin(context: Z3_context, deadline: Option<Instant>) -> Result<Self, Failure> {
        let Some(deadline) = deadline else {
            return Ok(Self(None));
        };
        if Instant::now() >= deadline {
            return Err(Failure::Timeout);
        }
        let mut state = state();
        if !state.started {
            let thread = std::thread::Builder::new().name("sbp-timeout".to_owned());
            let failed = |error| Failure::Broken(format!("no thread to time it: {error}"));
            thread.spawn(patrol).map_err(failed)?;
            state.started = true;
        }
        state.watched.push(Watched {
            context,
            deadline,
            interrupted: false,
        });
        if state.alarm.is_none_or(|alarm| deadline < alarm) {
            state.alarm = Some(deadline);
            EARLIER_ALARM.notify_one();
        }
        Ok(Self(Some(context)))
    }

    /// Whether z3 was interrupted.
    pub fn end(mut self) -> bool {
        self.withdraw()
    }

    fn withdraw(&mut self) -> bool {
        self.0.take().is_some_and(|context| {
            let mut state = state();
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

fn patrol() {
    let mut state = state();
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
        (state, _) = EARLIER_ALARM
            .wait_timeout(state, rest)
            .unwrap_or_else(PoisonError::into_inner);
    }
}
