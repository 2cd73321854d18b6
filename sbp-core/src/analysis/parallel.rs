//! Sharing work among threads, and giving it enough stack.

use std::num::NonZero;
use std::sync::{Mutex, PoisonError};
use std::thread;

pub(super) fn cores() -> usize {
    thread::available_parallelism().map_or(1, NonZero::get)
}

/// Calls `work` for each item. Each thread takes the next item when it is free, so a slow thread
/// holds up no other. The calling thread joins in after it has called `first`.
pub(super) fn in_parallel<T>(
    threads: usize,
    first: impl FnOnce(),
    items: impl Iterator<Item = T> + Send,
    work: impl Fn(T) + Sync,
) {
    let items = Mutex::new(items);
    let next = || items.lock().unwrap_or_else(PoisonError::into_inner).next();
    let take_items = || std::iter::from_fn(next).for_each(&work);
    match threads {
        1 => {
            first();
            take_items();
        }
        _ => thread::scope(|scope| {
            (1..threads).for_each(|_| drop(scope.spawn(take_items)));
            first();
            take_items();
        }),
    }
}

/// Runs an analysis, on a new stack if the thread has little left.
pub(super) fn with_stack<T>(analysis: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(1 << 20, 8 << 20, analysis)
}
