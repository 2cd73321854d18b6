//! Sharing work among threads.

use std::num::NonZero;
use std::thread;

pub(super) fn cores() -> usize {
    thread::available_parallelism().map_or(1, NonZero::get)
}

/// Calls `work` for each item with its place, and on a thread for each if that `pays`.
pub(super) fn in_parallel<T: Send>(
    items: &mut [T],
    pays: bool,
    work: impl Fn(usize, &mut T) + Sync,
) {
    let (work, mut items) = (&work, items.iter_mut().enumerate());
    if !pays || items.len() < 2 {
        return items.for_each(|(place, item)| work(place, item));
    }
    thread::scope(|scope| {
        let first = items.next();
        for (place, item) in items {
            scope.spawn(move || work(place, item));
        }
        first
            .into_iter()
            .for_each(|(place, item)| work(place, item));
    });
}
