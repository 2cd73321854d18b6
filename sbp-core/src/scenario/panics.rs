//! Catching a scenario's panic, with the place where it happened.
//!
//! Only a panic hook is told that place. Our hook notes it while a scenario runs on the thread, and
//! hands every other panic to the hook that was there before.

use std::any::Any;
use std::cell::{Cell, RefCell};
use std::panic::{self, AssertUnwindSafe};
use std::sync::Once;

use crate::formula::{IN_SCENARIO, Location};
use crate::intern::intern;

thread_local! {
    static PANICKED: Cell<bool> = const { Cell::new(false) };
    static QUIET: Cell<bool> = const { Cell::new(false) };
    /// The place of the latest panic, and its message. A body may catch a panic and raise another
    /// with `resume_unwind`, which calls no hook.
    static LAST_PANIC: RefCell<Option<(Location, Option<String>)>> = const { RefCell::new(None) };
}

pub(super) struct Panic {
    pub payload: Box<dyn Any + Send>,
    pub location: Option<Location>,
}

impl Panic {
    pub fn message(&self) -> &str {
        text(&*self.payload).unwrap_or("a value that is not text")
    }
}

fn text(payload: &(dyn Any + Send)) -> Option<&str> {
    (payload.downcast_ref::<&str>().copied())
        .or_else(|| payload.downcast_ref::<String>().map(String::as_str))
}

#[inline]
pub(super) fn catch<T>(body: impl FnOnce() -> T) -> Result<T, Panic> {
    static HOOK: Once = Once::new();
    // Where panics abort, the usual message is all that the user will get.
    if cfg!(panic = "unwind") && !HOOK.is_completed() && !std::thread::panicking() {
        HOOK.call_once(install_hook);
    }
    let outer = IN_SCENARIO.replace(true);
    let result = panic::catch_unwind(AssertUnwindSafe(body));
    IN_SCENARIO.set(outer);
    let is_noted = PANICKED.replace(false);
    result.map_err(|payload| located(payload, is_noted))
}

#[cold]
fn located(payload: Box<dyn Any + Send>, is_noted: bool) -> Panic {
    let last = LAST_PANIC.try_with(RefCell::take).ok().flatten();
    let same = last.filter(|(_, message)| is_noted && message.as_deref() == text(&*payload));
    let location = same.map(|(location, _)| location);
    Panic { payload, location }
}

/// While a value of this type lives, scenarios on its thread print no backtrace. An analysis meets
/// many panics, and reports them itself.
pub(crate) struct QuietPanics {
    before: bool,
}

impl QuietPanics {
    pub fn new() -> Self {
        Self {
            before: QUIET.replace(true),
        }
    }
}

impl Drop for QuietPanics {
    fn drop(&mut self) {
        QUIET.set(self.before);
    }
}

fn install_hook() {
    let previous = panic::take_hook();
    panic::set_hook(Box::new(move |info| {
        if !IN_SCENARIO.get() {
            return previous(info);
        }
        let place = info.location();
        let place = place.map(|at| Location::new(intern(at.file()), at.line(), at.column()));
        let last = place.map(|place| (place, text(info.payload()).map(str::to_owned)));
        PANICKED.set(LAST_PANIC.try_with(|cell| cell.replace(last)).is_ok());
        if !QUIET.get() && std::env::var_os("RUST_BACKTRACE").is_some_and(|value| value != "0") {
            previous(info);
        }
    }));
}
