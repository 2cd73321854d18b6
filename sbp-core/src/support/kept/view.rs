//! The start of a local's visit. One probe picks how the local is shown. Another picks its *view*:
//! the value that is compared in its place, which is most often the local itself.

use std::any::Any;
use std::collections::BinaryHeap;
use std::fmt::Debug;
use std::iter::{Cloned, Copied, Cycle, Rev};
use std::marker::PhantomData;
use std::ops::{Range, RangeInclusive};
use std::sync::Arc;
use std::{array, slice, vec};

use super::compare::{Structural, comparison};
use super::drain::{ForLoop, MAX_ITEMS, NamedLocal};
use crate::__private::falls_back;
use crate::scenario::{KeptLocal, Obstacle, StateKey};

pub struct Printable<'a, T>(Unprintable<'a, T>);
pub struct RoundsLeft<'a, T>(Unprintable<'a, T>);
pub struct Unprintable<'a, T>(&'a T);
falls_back!(['a, T] Printable<'a, T> => Unprintable<'a, T>);
falls_back!(['a, T] RoundsLeft<'a, T> => Unprintable<'a, T>);

pub fn shown<T>(local: &T) -> Printable<'_, T> {
    Printable(Unprintable(local))
}

pub fn shown_loop<T>(iterator: &T) -> RoundsLeft<'_, T> {
    RoundsLeft(Unprintable(iterator))
}

impl<T: Debug> Printable<'_, T> {
    pub fn enter(&self, local: &'static KeptLocal, key: &mut StateKey) -> bool {
        key.enter(local, Some(self.0.0))
    }
}

impl<T: Iterator> RoundsLeft<'_, T> {
    pub fn enter(&self, local: &'static KeptLocal, key: &mut StateKey) -> bool {
        let (least, most) = self.0.0.size_hint();
        key.enter(local, (most == Some(least)).then_some(&least))
    }
}

impl<T> Unprintable<'_, T> {
    pub fn enter(&self, local: &'static KeptLocal, key: &mut StateKey) -> bool {
        key.enter(local, None)
    }
}

pub struct MaybeViewed<'a, T, Role>(Unviewed<'a, T, Role>);
pub struct Unviewed<'a, T, Role>(&'a T, PhantomData<Role>);
falls_back!(['a, T, Role] MaybeViewed<'a, T, Role> => Unviewed<'a, T, Role>);

pub fn local<T>(value: &T) -> MaybeViewed<'_, T, NamedLocal> {
    MaybeViewed(Unviewed(value, PhantomData))
}

pub fn for_loop<T>(iterator: &T) -> MaybeViewed<'_, T, ForLoop> {
    MaybeViewed(Unviewed(iterator, PhantomData))
}

/// Code that the macro writes, where the type is known, to choose how a `T` is compared.
pub trait Comparer<T, Role>: FnOnce(Structural<'_, T, Role>, &mut StateKey) {}

impl<T, Role, F: FnOnce(Structural<'_, T, Role>, &mut StateKey)> Comparer<T, Role> for F {}

impl<'a, T, Role> Unviewed<'a, T, Role> {
    pub fn itself(&self) -> Structural<'a, T, Role> {
        comparison(self.0)
    }

    pub fn view(&self, key: &mut StateKey, write: impl Comparer<T, Role>) {
        write(self.itself(), key);
    }
}

impl<T: Viewed, Role> MaybeViewed<'_, T, Role> {
    pub fn view(&self, key: &mut StateKey, write: impl Comparer<T::As, Role>) {
        (self.0.0).view(key, |seen, key| write(comparison(seen), key));
    }
}

/// A type in whose place something else is compared, or that is compared once and then remembered.
pub trait Viewed {
    type As;

    fn view(&self, key: &mut StateKey, write: impl FnOnce(&Self::As, &mut StateKey));
}

impl<T: ?Sized> Viewed for Arc<T>
where
    Self: Any + Send,
{
    type As = Self;

    fn view(&self, key: &mut StateKey, write: impl FnOnce(&Self, &mut StateKey)) {
        key.alias(Arc::as_ptr(self).addr());
        key.shared(self, |key| write(self, key));
    }
}

impl<T: Sync + ?Sized> Viewed for &'static T {
    type As = Self;

    fn view(&self, key: &mut StateKey, write: impl FnOnce(&Self, &mut StateKey)) {
        key.shared(self, |key| write(self, key));
    }
}

/// A heap is compared in its internal order, which `iter` shows and which settles ties in `pop`.
impl<T: Clone> Viewed for BinaryHeap<T> {
    type As = Vec<T>;

    fn view(&self, key: &mut StateKey, write: impl FnOnce(&Vec<T>, &mut StateKey)) {
        write(&self.as_slice().to_vec(), key);
    }
}

impl<I: Repeats> Viewed for Cycle<I> {
    type As = Vec<I::Item>;

    fn view(&self, key: &mut StateKey, write: impl FnOnce(&Self::As, &mut StateKey)) {
        if key.measure(size_of_val(self)) {
            return;
        }
        match I::defining_items(self) {
            Some(items) => write(&items, key),
            None => key.refuse(Obstacle::Endless),
        }
    }
}

/// A type that rustc has yet to infer fits the probe's first wrapper. It turns out in the end to be
/// one of these, so each is its own view.
macro_rules! inferred_late {
    ($($type:ty)*) => {$(
        impl Viewed for $type {
            type As = Self;

            fn view(&self, key: &mut StateKey, write: impl FnOnce(&Self, &mut StateKey)) {
                write(self, key);
            }
        }
    )*};
}
inferred_late!(i8 i16 i32 i64 i128 isize u8 u16 u32 u64 u128 usize f32 f64 bool);

/// An iterator whose `cycle()` can be compared.
pub trait Repeats: Iterator + Clone {
    /// Enough of the coming items to determine all the rest.
    fn defining_items(cycle: &Cycle<Self>) -> Option<Vec<Self::Item>>;
}

/// The items of one round of a cycle, for an iterator that gives no item twice.
fn one_round<I: Iterator<Item: PartialEq> + Clone>(cycle: &Cycle<I>) -> Option<Vec<I::Item>> {
    let mut items = Vec::new();
    for item in cycle.clone().take(MAX_ITEMS + 1) {
        if items.first() == Some(&item) {
            break;
        }
        items.push(item);
    }
    (items.len() <= MAX_ITEMS).then_some(items)
}

/// The first `2 * longest` items of a cycle. Two sequences that repeat within `longest` items are
/// the same if they agree on that many.
fn two_rounds<I: Iterator + Clone>(cycle: &Cycle<I>, longest: usize) -> Option<Vec<I::Item>> {
    (longest <= MAX_ITEMS).then(|| cycle.clone().take(2 * longest).collect())
}

macro_rules! repeats {
    ($([$($generics:tt)*] $type:ty: |$cycle:ident| $items:expr;)*) => {$(
        impl<$($generics)*> Repeats for $type
        where
            Self: Iterator + Clone,
        {
            fn defining_items($cycle: &Cycle<Self>) -> Option<Vec<Self::Item>> {
                $items
            }
        }
    )*};
}
repeats! {
    [T: Clone, const N: usize] array::IntoIter<T, N>: |cycle| two_rounds(cycle, N);
    [T: Debug] vec::IntoIter<T>: |cycle| two_rounds(cycle, printed_length(cycle));
    [T: Debug] slice::Iter<'_, T>: |cycle| two_rounds(cycle, printed_length(cycle));
    [T: Debug] Copied<slice::Iter<'_, T>>: |cycle| two_rounds(cycle, printed_length(cycle));
    [T: Debug] Cloned<slice::Iter<'_, T>>: |cycle| two_rounds(cycle, printed_length(cycle));
}

/// An upper bound on the length of a cycle's round. A `Cycle` shows all its items only in its
/// `Debug` text, which has a comma between each two.
fn printed_length(cycle: &impl Debug) -> usize {
    format!("{cycle:?}").matches(',').count()
}

macro_rules! ranges {
    ($($range:ty),*) => {$(
        impl<T> Repeats for $range
        where
            Self: Iterator<Item: PartialEq> + Clone,
        {
            fn defining_items(cycle: &Cycle<Self>) -> Option<Vec<Self::Item>> {
                one_round(cycle)
            }
        }
    )*};
}
ranges!(
    Range<T>,
    RangeInclusive<T>,
    Rev<Range<T>>,
    Rev<RangeInclusive<T>>
);
