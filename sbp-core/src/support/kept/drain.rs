//! An iterator is compared by the items that it has left, if its type bounds the work of that.
//!
//! An adaptor that skips items, such as `filter`, may search an endless source for ever. Any other
//! iterator takes one call of `next` for each item.

use std::iter::{self, FusedIterator};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::{collections, ops, slice, str};

use super::hazards::{Has, HashOrder, Holds, are, contain, has, holds};
use crate::scenario::{Obstacle, StateKey, Trust, Usage};

/// An iterator with more items left than this cannot be compared.
pub const MAX_ITEMS: usize = 10_000;
/// How many items a filter may have to look at.
const MAX_WORK: usize = 1 << 22;

/// The hazard, for [`holds`], of an adaptor that skips items.
enum Skipping {}
/// The question, for [`has`], whether all sources of an iterator end. A range can be far too long
/// to go through, so it counts as ending only if the `size_hint` of the whole iterator still
/// `SHOWS` its length.
pub enum Ends<const SHOWS: bool> {}

/// Whether the type and the size show that all the items come in bounded work.
fn ends<I: Iterator>(iterator: &I) -> bool {
    let (least, most) = iterator.size_hint();
    most == Some(least) || has::<I, Ends<true>>() && most.is_none_or(|most| most <= MAX_WORK)
}

/// The items that the iterator has left, or `None` if they are too many or may take endless work.
pub(crate) fn remaining<I: Iterator + Clone>(iterator: &I) -> Option<Vec<I::Item>> {
    if iterator.size_hint().0 > MAX_ITEMS || !ends(iterator) && holds::<I, Skipping>() {
        return None;
    }
    // The loop may leave before an item that would panic.
    let items = || Vec::from_iter(iterator.clone().take(MAX_ITEMS + 1));
    (catch_unwind(AssertUnwindSafe(items)).ok()).filter(|items| items.len() <= MAX_ITEMS)
}

/// The items by which to compare the iterator. With `None`, this has already written to the key all
/// that can be said of the iterator.
pub(super) fn items_for<I: Iterator + Clone>(it: &I, key: &mut StateKey) -> Option<Vec<I::Item>> {
    let ((least, most), usage) = (it.size_hint(), key.local().usage);
    let owned = most.map_or(0, |_| least.saturating_mul(size_of::<I::Item>()));
    if key.measure(if std::mem::needs_drop::<I>() {
        owned
    } else {
        0
    }) {
        return None;
    }
    // A loop that starts alike each time is identified by the number of its round, with no call of
    // `next`.
    let needs_round = match usage {
        Usage::ConstantLoop => true,
        Usage::FixedLoop => holds::<I, Skipping>(),
        _ => false,
    };
    let round = key.round().filter(|round| least.max(*round) <= MAX_ITEMS);
    if let Some(round) = round.filter(|_| needs_round && !ends(it)) {
        key.count(usize::MAX - round);
        key.trust(Trust::Rounds);
        if usage == Usage::FixedLoop {
            key.unchanged();
        }
        return None;
    }
    let items = remaining(it);
    match (&items, usage.is_loop()) {
        (None, _) => key.refuse(Obstacle::Endless),
        (Some(_), true) => {}
        (Some(_), false) => key.trust(Trust::Items),
    }
    items
}

/// The iterator of a loop, with the number of its round.
#[derive(Clone)]
pub struct Counted<I>(I, usize);

pub fn counted<I: IntoIterator>(items: I) -> Counted<I::IntoIter> {
    Counted(items.into_iter(), 0)
}

impl<I> Counted<I> {
    pub fn original(&self, key: &mut StateKey) -> Option<&I> {
        key.set_round(self.1);
        Some(&self.0)
    }
}

impl<I: Iterator> Iterator for Counted<I> {
    type Item = I::Item;

    fn next(&mut self) -> Option<I::Item> {
        self.1 = self.1.saturating_add(1);
        self.0.next()
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        self.0.size_hint()
    }
}

/// The role of a local that the body names.
pub enum NamedLocal {}
/// The role of a `for` loop's iterator, of which the body sees only the items.
pub enum ForLoop {}

/// An iterator of which the body, in this role, can see nothing but the remaining items. Outside a
/// loop that excludes an iterator of the user's own, whose fields the body may read, and
/// `ChunksExact`, which has a remainder.
pub trait Drained<Role>: Iterator + Clone {}

impl<I: Iterator + Clone> Drained<ForLoop> for I {}
impl<I: Standard + FusedIterator + Clone> Drained<NamedLocal> for I {}

/// An iterator of the standard library that has no content besides its items.
pub trait Standard {}

/// `[generics] Type: bounds` is a standard iterator that ends if those bounds hold.
macro_rules! standard {
    ($([$($generics:tt)*] $type:ty $(: [$($bounds:tt)*])?),* $(,)?) => {$(
        impl<$($generics)*> Standard for $type {}
        impl<const SHOWS: bool, $($generics)*> Has<Ends<SHOWS>> for $type $(where $($bounds)*)? {}
    )*};
}
standard! {
    [T] iter::Empty<T>, [T] iter::Once<T>, [F] iter::OnceWith<F>, [T] std::option::IntoIter<T>,
    [T] std::result::IntoIter<T>, [T] std::vec::IntoIter<T>, [T] slice::Iter<'_, T>,
    [T, const N: usize] std::array::IntoIter<T, N>, [T] slice::Chunks<'_, T>,
    [T] slice::Windows<'_, T>, [T] collections::binary_heap::IntoIter<T>,
    [T] collections::linked_list::IntoIter<T>, [T] collections::vec_deque::IntoIter<T>,
    [T] collections::vec_deque::Iter<'_, T>, [T] collections::btree_set::Iter<'_, T>,
    [K, V] collections::btree_map::Iter<'_, K, V>, [K, V] collections::btree_map::Keys<'_, K, V>,
    [K, V] collections::btree_map::Values<'_, K, V>, [] str::Bytes<'_>, [] str::Chars<'_>,
    [] str::CharIndices<'_>, [] str::Lines<'_>, [] str::SplitAsciiWhitespace<'_>,
    [] str::SplitWhitespace<'_>, [] str::Split<'_, char>, [] str::Split<'_, &str>,
    [A, B] iter::Chain<A, B>: [A: Has<Ends<SHOWS>>, B: Has<Ends<SHOWS>>],
    [A, B] iter::Zip<A, B>: [A: Has<Ends<false>>, B: Has<Ends<false>>],
    [I: Iterator<Item: IntoIterator>] iter::Flatten<I>:
        [I: Has<Ends<SHOWS>>, <I::Item as IntoIterator>::IntoIter: Has<Ends<SHOWS>>],
    [I, U: IntoIterator, F] iter::FlatMap<I, U, F>:
        [I: Has<Ends<SHOWS>>, U::IntoIter: Has<Ends<SHOWS>>],
    [I: Iterator] iter::Peekable<I>: [I: Has<Ends<SHOWS>>],
    [I, F] iter::Filter<I, F>: [I: Has<Ends<SHOWS>>],
    [I, F] iter::FilterMap<I, F>: [I: Has<Ends<SHOWS>>],
    [I, F] iter::SkipWhile<I, F>: [I: Has<Ends<SHOWS>>],
}
impl<T> Standard for iter::RepeatN<T> {}
impl<T, F> Standard for iter::Successors<T, F> {}
impl<T> Has<Ends<true>> for ops::Range<T> {}
impl<T> Has<Ends<true>> for ops::RangeInclusive<T> {}
impl<T, const SHOWS: bool> Has<Ends<SHOWS>> for slice::ChunksExact<'_, T> {}

/// Declares adaptors that skip no item. Each has the hazards of its source, and ends if its source
/// does.
macro_rules! adaptors {
    ($($name:ident<T $(, $rest:ident)*>: $shows:tt),* $(,)?) => {
        standard!($([T $(, $rest)*] iter::$name<T $(, $rest)*>: [T: Has<Ends<$shows>>]),*);
        contain!($([$($rest),*] iter::$name<T $(, $rest)*>),*);
    };
}
adaptors! {
    Cloned<T>: SHOWS, Copied<T>: SHOWS, Enumerate<T>: SHOWS, Fuse<T>: SHOWS, Rev<T>: SHOWS,
    Inspect<T, F>: SHOWS, Map<T, F>: SHOWS, MapWhile<T, F>: SHOWS, Scan<T, S, F>: SHOWS,
    TakeWhile<T, F>: SHOWS, Skip<T>: SHOWS, StepBy<T>: SHOWS, Take<T>: false,
}
contain!([] iter::Cycle<T>);
contain! {
    0: [B] iter::Chain<T, B>, [B] iter::Zip<T, B>;
    1: [A] iter::Chain<A, T>, [A] iter::Zip<A, T>;
}
impl<What, const WAY: u8, I> Has<Holds<What, WAY>> for iter::Peekable<I> where
    I: Iterator + Has<Holds<What, WAY>>
{
}

macro_rules! skipping {
    ($([$($generics:tt)*] $type:ty),* $(,)?) => {
        are!(Skipping: $([$($generics)*] $type),*);
        are!(HashOrder: $([$($generics)*] $type where I: Has<Holds<HashOrder, WAY>>),*);
    };
}
skipping! {
    [I, F] iter::Filter<I, F>, [I, F] iter::FilterMap<I, F>, [I, F] iter::SkipWhile<I, F>,
    [I, U: IntoIterator, F] iter::FlatMap<I, U, F>, [I: Iterator<Item: IntoIterator>] iter::Flatten<I>,
}
