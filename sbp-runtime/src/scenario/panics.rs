//! Catching a scenario's panic, with the place where it happened.
//!
//! Only a panic hook is told that place. Ours notes it while a scenario runs on the thread, and
//! hands every other panic to the hook that was there before.

use std::any::Any;
use std::cell::{Cell, RefCell};
use std::panic::{self, AssertUnwindSafe};
use std::sync::{Mutex, Once, PoisonError};

use crate::formula::Location;

thread_local! {
    static IN_SCENARIO: Cell<bool> = const { Cell::new(false) };
    static QUIET: Cell<bool> = const { Cell::new(false) };
static LAST_PLACE: RefCell<Option<Location>> = const { RefCell::new(None) };
}

pub(super) struct Panic {
    pub payload: Box<dyn Any + Send>,
    pub location: Option<Location>,
}

impl Panic {
    pub fn message(&self) -> &str {
        (self.payload.downcast_ref::<&str>().copied())
            .or_else(|| self.payload.downcast_ref::<String>().map(String::as_str))
            .unwrap_or("a value that is not text")
    }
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
    result.map_err(|payload| Panic {
        payload,
        location: LAST_PLACE.take(),
    })
}

/// While one lives, scenarios on this thread print no backtrace. An analysis meets many panics,
/// and reports them itself.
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
        LAST_PLACE.set(place.map(|at| Location::new(lasting(at.file()), at.line(), at.column())));
        if !QUIET.get() && std::env::var_os("RUST_BACKTRACE").is_some_and(|value| value != "0") {
            previous(info);
        }
    }));
}

/// A program has finitely many files, so keeping each name once is bounded.
fn lasting(file: &str) -> &'static str {
    static FILES: Mutex<Vec<&'static str>> = Mutex::new(Vec::new());
    let mut files = FILES.lock().unwrap_or_else(PoisonError::into_inner);
    files
        .iter()
        .copied()
        .find(|known| *known == file)
        .unwrap_or_else(|| {
            let kept: &'static str = file.to_owned().leak();
            files.push(kept);
            kept
        })
}
