//! An iterator is compared by the items that it has left, with a bound on the work.

use std::any::TypeId;
use std::cell::Cell;
use std::iter::{self, FusedIterator};
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex, PoisonError, mpsc};
use std::time::Duration;

use super::implements::implements;

/// An iterator with more items left than this cannot be compared.
pub const MAX_ITEMS: usize = 10_000;
/// How many items its filters may look at, besides those that its `size_hint` accounts for.
const MAX_WORK: usize = 100_000;
/// An upper bound from `size_hint` that is larger than this counts as none.
const MAX_STATED: usize = 1 << 22;
/// An iterator that gives no item for this long is taken never to give one.
const LONGEST_WAIT: Duration = Duration::from_secs(1);

thread_local! {
    /// Set while an iterator is drained.
    static WORK_LEFT: Cell<Option<usize>> = const { Cell::new(None) };
}

/// The macro calls this in the closures of `filter` and its like. Over an endless source, those
/// may never give another item, nor return.
#[inline]
pub fn count_work() {
    match WORK_LEFT.get() {
        None => {}
        Some(0) => resume_unwind(Box::new(())),
        Some(left) => WORK_LEFT.set(Some(left - 1)),
    }
}

/// As [`count_work`], for the argument of a function that stands in the place of such a closure.
#[inline]
pub fn counting_work<T>(item: T) -> T {
    count_work();
    item
}

/// The role of a local that the body names.
pub enum Local {}
/// The role of a `for` loop's iterator, of which the body sees only the items.
pub enum ForLoop {}

/// A role in which a `T` can be compared by the items that it has left.
pub trait Drains<T> {
    type Item;

    fn remaining(iterator: &T) -> Option<Vec<Self::Item>>;

    /// About how many bytes a copy takes.
    fn size(iterator: &T) -> usize;
}

impl<T: Iterator + Clone + Send + 'static> Drains<T> for ForLoop {
    type Item = T::Item;

    fn remaining(iterator: &T) -> Option<Vec<T::Item>> {
        let (least, most) = iterator.size_hint();
        let most = most.filter(|most| *most <= MAX_STATED);
        // Only unwinding can stop a filter.
        let can_stop = cfg!(panic = "unwind");
        if least > MAX_ITEMS || most.is_none() && !can_stop {
            return None;
        }
        let work = can_stop.then_some(MAX_WORK + 4 * most.unwrap_or(0));
        let is_bounded = most == Some(least) || most.is_some() && implements!(T: Bounded);
        let outer = WORK_LEFT.replace(work);
        // The loop may also leave before an item that would panic.
        let items = catch_unwind(AssertUnwindSafe(|| {
            let items = || iterator.clone().take(MAX_ITEMS + 1);
            let try_out = || ends(TypeId::of::<T>(), Box::new(items().map(drop)), work);
            (is_bounded || try_out()).then(|| items().collect::<Vec<_>>())
        }));
        WORK_LEFT.set(outer);
        items.ok()?.filter(|items| items.len() <= MAX_ITEMS)
    }

    fn size(iterator: &T) -> usize {
        match iterator.size_hint() {
            (least, Some(_)) if std::mem::needs_drop::<T>() => {
                least.saturating_mul(size_of::<T::Item>())
            }
            _ => size_of::<T>(),
        }
    }
}

/// Whether `items`, of the type `kind`, come to an end. A filter inside another function never
/// calls [`count_work`], so nothing can count its work or stop it. It is therefore tried on a thread of
/// its own, which is left behind if it is stuck.
fn ends(kind: TypeId, items: Box<dyn Iterator<Item = ()> + Send>, work: Option<usize>) -> bool {
    /// These are not tried again, so each costs one thread at most.
    static STUCK: Mutex<Vec<TypeId>> = Mutex::new(Vec::new());
    let stuck = || STUCK.lock().unwrap_or_else(PoisonError::into_inner);
    if stuck().contains(&kind) {
        return false;
    }
    let (gave_item, (done, end)) = (Arc::new(AtomicBool::new(false)), mpsc::channel());
    let gives_item = gave_item.clone();
    // A thread that panics, or never starts, drops `done` unused.
    _ = std::thread::Builder::new().spawn(move || {
        WORK_LEFT.set(work);
        items.for_each(|()| gives_item.store(true, Relaxed));
        done.send(())
    });
    loop {
        match end.recv_timeout(LONGEST_WAIT) {
            Err(mpsc::RecvTimeoutError::Timeout) if gave_item.swap(false, Relaxed) => {}
            Err(mpsc::RecvTimeoutError::Timeout) => break stuck().push(kind),
            result => return result.is_ok(),
        }
    }
    false
}

/// The usual iterators whose `size_hint` bounds their work too, which saves them that thread.
trait Bounded {}

impl<T> Bounded for std::ops::Range<T> {}
impl<T> Bounded for std::ops::RangeInclusive<T> {}
impl<T> Bounded for std::vec::IntoIter<T> {}
impl<T, const N: usize> Bounded for std::array::IntoIter<T, N> {}
impl<T> Bounded for std::slice::Iter<'_, T> {}
impl Bounded for std::str::Chars<'_> {}
impl<I: Bounded> Bounded for iter::Copied<I> {}
impl<I: Bounded> Bounded for iter::Enumerate<I> {}
impl<I: Bounded, F> Bounded for iter::Filter<I, F> {}
impl<I: Bounded, F> Bounded for iter::FilterMap<I, F> {}
impl<I: Bounded, F> Bounded for iter::Map<I, F> {}

impl<T: Standard + FusedIterator + Clone + Send + 'static> Drains<T> for Local {
    type Item = T::Item;

    fn remaining(iterator: &T) -> Option<Vec<T::Item>> {
        ForLoop::remaining(iterator)
    }

    fn size(iterator: &T) -> usize {
        ForLoop::size(iterator)
    }
}

/// An iterator of the standard library. One of the user's own may have fields that the body reads.
pub trait Standard {}

macro_rules! standard {
    ($($($path:ident)::+ <$($lifetime:lifetime,)? $($type:ident),*>),* $(,)?) => {
        $(impl<$($lifetime,)? $($type),*> Standard for $($path)::+<$($lifetime,)? $($type),*> {})*
    };
}
standard! {
    iter::Chain<A, B>, iter::Cloned<I>, iter::Copied<I>, iter::Empty<T>, iter::Enumerate<I>,
    iter::Filter<I, F>, iter::FilterMap<I, F>, iter::Fuse<I>, iter::Inspect<I, F>, iter::Map<I, F>,
    iter::Once<T>, iter::OnceWith<F>, iter::RepeatN<T>, iter::Rev<I>, iter::Skip<I>,
    iter::SkipWhile<I, F>, iter::StepBy<I>, iter::Successors<T, F>, iter::Take<I>,
    iter::TakeWhile<I, F>, iter::Zip<A, B>,
    std::collections::binary_heap::IntoIter<T>, std::collections::linked_list::IntoIter<T>,
    std::collections::vec_deque::IntoIter<T>, std::collections::vec_deque::Iter<'a, T>,
    std::collections::btree_map::Iter<'a, K, V>, std::collections::btree_map::Keys<'a, K, V>,
    std::collections::btree_map::Values<'a, K, V>, std::collections::btree_set::Iter<'a, T>,
    std::option::IntoIter<T>, std::result::IntoIter<T>, std::vec::IntoIter<T>,
    std::slice::Chunks<'a, T>, std::slice::ChunksExact<'a, T>, std::slice::Iter<'a, T>,
    std::slice::Windows<'a, T>,
    std::str::Bytes<'a,>, std::str::CharIndices<'a,>, std::str::Chars<'a,>, std::str::Lines<'a,>,
    std::str::SplitAsciiWhitespace<'a,>, std::str::SplitWhitespace<'a,>,
}

impl Standard for std::str::Split<'_, char> {}
impl Standard for std::str::Split<'_, &str> {}
impl<T, const N: usize> Standard for std::array::IntoIter<T, N> {}
impl<I: Iterator> Standard for iter::Peekable<I> {}
impl<I: Iterator<Item: IntoIterator>> Standard for iter::Flatten<I> {}
impl<I, U: IntoIterator, F> Standard for iter::FlatMap<I, U, F> {}
