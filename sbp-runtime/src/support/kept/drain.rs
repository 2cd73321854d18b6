//! An iterator is compared by the items that it has left, with a bound on the work.

use std::cell::Cell;
use std::iter::{self, FusedIterator};
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};

/// An iterator with more items left than this cannot be compared.
pub const MOST_ITEMS: usize = 10_000;
/// How many items its filters may look at, if it does not say how many it has at most.
const MOST_WORK: usize = 100_000;
/// The greatest such number that it is allowed, if it does.
const MOST_STATED: usize = 1 << 22;

thread_local! {
    /// Set while an iterator is drained.
    static WORK_LEFT: Cell<Option<usize>> = const { Cell::new(None) };
}

/// The macro calls this in the closures of `filter` and its like. Over an endless source, those
/// may never give another item, nor return.
#[inline]
pub fn spend() {
    match WORK_LEFT.get() {
        None => {}
        Some(0) => resume_unwind(Box::new(())),
        Some(left) => WORK_LEFT.set(Some(left - 1)),
    }
}

/// As [`spend`], for the argument of a function that stands in the place of such a closure.
#[inline]
pub fn metered<T>(item: T) -> T {
    spend();
    item
}

pub enum Local {}
pub enum ForLoop {}

/// A role in which the items that `T` has left are all there is to it.
pub trait Drains<T> {
    type Item;

    fn remaining(iterator: &T) -> Option<Vec<Self::Item>>;

    /// About how many bytes a copy takes.
    fn size(iterator: &T) -> usize;
}

impl<T: Iterator + Clone> Drains<T> for ForLoop {
    type Item = T::Item;

    fn remaining(iterator: &T) -> Option<Vec<T::Item>> {
        let (least, most) = iterator.size_hint();
        let most = most.filter(|most| *most <= MOST_STATED);
        // Only unwinding can stop a filter.
        let can_stop = cfg!(panic = "unwind");
        if least > MOST_ITEMS || most.is_none() && !can_stop {
            return None;
        }
        let work = MOST_WORK + 4 * most.unwrap_or(0);
        let outer = WORK_LEFT.replace(can_stop.then_some(work));
        // The loop may also leave before an item that would panic.
        let drain = || iterator.clone().take(MOST_ITEMS + 1).collect::<Vec<_>>();
        let items = catch_unwind(AssertUnwindSafe(drain));
        WORK_LEFT.set(outer);
        items.ok().filter(|items| items.len() <= MOST_ITEMS)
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

impl<T: Standard + FusedIterator + Clone> Drains<T> for Local {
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
