//! How the types whose whole content the runtime can see are written to a state's key.

use std::any::Any;
use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet, BinaryHeap, VecDeque};
use std::iter::{Enumerate, Rev};
use std::ops::{Range, RangeFrom, RangeInclusive};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use crate::formula::{Bool, Event, Expr, Formula, Int, Number, Real, Var};
use crate::scenario::{Scenario, StateKey};

/// A type that is written to a key in full. Two of its values write the same only if nothing can
/// tell them apart, and what one writes is never a prefix of what another does.
pub trait Exact {
    fn write_exactly(&self, key: &mut StateKey);
}

macro_rules! exact {
    ($([$($generics:tt)*] $type:ty: |$this:ident, $key:ident| $write:expr;)*) => {$(
        impl<$($generics)*> Exact for $type {
            fn write_exactly(&self, $key: &mut StateKey) {
                let $this = self;
                $write
            }
        }
    )*};
}

macro_rules! numbers {
    ($($number:ty)*) => {
        exact!($([] $number: |number, key| key.bytes(&number.to_ne_bytes());)*);
    };
}
numbers!(i8 i16 i32 i64 i128 isize u8 u16 u32 u64 u128 usize f32 f64);

fn sequence(items: impl ExactSizeIterator<Item: Exact>, key: &mut StateKey) {
    key.length(items.len());
    items.for_each(|item| item.write_exactly(key));
}

exact! {
    [] bool: |value, key| u8::from(*value).write_exactly(key);
    [] char: |value, key| u32::from(*value).write_exactly(key);
    [] str: |text, key| {
        key.length(text.len());
        key.bytes(text.as_bytes());
    };
    [] String: |text, key| text.as_str().write_exactly(key);
    [] Number: |number, key| key.formula(Expr::Number(number.clone()));
    [] Event: |event, key| key.event(event);
    [T] Scenario<T>: |scenario, key| key.scenario(scenario);
    [S] Var<S>: |var, key| key.formula(Expr::Var(var.erased()));
    [S] Formula<S>: |formula, key| key.formula(formula.expr().clone());
    [T: Exact + ?Sized] &T: |pointer, key| T::write_exactly(pointer, key);
    [T: Exact + ?Sized] Box<T>: |pointer, key| T::write_exactly(pointer, key);
    [T: Exact + Any + Send + Sync + ?Sized] Arc<T>: |pointer, key| {
        key.alias(Arc::as_ptr(pointer).addr());
        key.shared(pointer, |key| T::write_exactly(pointer, key));
    };
    [] Path: |path, key| path.as_os_str().as_encoded_bytes().write_exactly(key);
    [] PathBuf: |path, key| path.as_path().write_exactly(key);
    [] Duration: |time, key| time.as_nanos().write_exactly(key);
    [T: Exact] Reverse<T>: |item, key| item.0.write_exactly(key);
    [T: Exact] BinaryHeap<T>: |items, key| items.as_slice().write_exactly(key);
    [T: Exact] [T]: |items, key| sequence(items.iter(), key);
    [T: Exact, const N: usize] [T; N]: |items, key| sequence(items.iter(), key);
    [T: Exact] Vec<T>: |items, key| sequence(items.iter(), key);
    [T: Exact] VecDeque<T>: |items, key| sequence(items.iter(), key);
    [T: Exact] BTreeSet<T>: |items, key| sequence(items.iter(), key);
    [K: Exact, V: Exact] BTreeMap<K, V>: |entries, key| sequence(entries.iter(), key);
    [T: Exact] std::vec::IntoIter<T>: |items, key| items.as_slice().write_exactly(key);
    [T: Exact, const N: usize] std::array::IntoIter<T, N>: |items, key| items.as_slice().write_exactly(key);
    [T: Exact] std::slice::Iter<'_, T>: |items, key| items.as_slice().write_exactly(key);
    [T: Exact] Option<T>: |option, key| {
        option.is_some().write_exactly(key);
        option.iter().for_each(|value| value.write_exactly(key));
    };
    [T: Exact, E: Exact] Result<T, E>: |result, key| {
        (result.as_ref().ok(), result.as_ref().err()).write_exactly(key);
    };
    [T: Exact] Range<T>: |range, key| (&range.start, &range.end).write_exactly(key);
    [T: Exact] RangeFrom<T>: |range, key| range.start.write_exactly(key);
    [T: Exact + PartialOrd] RangeInclusive<T>: |range, key| {
        (range.start(), range.end(), range.is_empty()).write_exactly(key);
    };
}

/// An iterator that counts up or down by one, so that its next item and its length determine all
/// its items.
pub trait Consecutive {}

macro_rules! counting {
    ($($number:ty)*) => {$(
        impl Consecutive for Range<$number> {}
        impl Consecutive for RangeInclusive<$number> {}
    )*};
}
counting!(i8 i16 i32 i64 isize u8 u16 u32 u64 usize);

impl<I: Consecutive> Consecutive for Rev<I> {}
impl<I: Consecutive> Consecutive for Enumerate<I> {}

fn counter(mut items: impl Iterator<Item: Exact>, key: &mut StateKey) {
    (items.size_hint(), items.next()).write_exactly(key);
}

exact! {
    [I: Consecutive + Clone + DoubleEndedIterator<Item: Exact>] Rev<I>: |items, key| counter(items.clone(), key);
    [I: Consecutive + Clone + Iterator<Item: Exact>] Enumerate<I>: |items, key| counter(items.clone(), key);
}

impl Exact for () {
    fn write_exactly(&self, _: &mut StateKey) {}
}

macro_rules! tuples {
    ($(($($field:tt $type:ident),*))*) => {
        exact!($([$($type: Exact),*] ($($type,)*): |tuple, key| { $(tuple.$field.write_exactly(key);)* };)*);
    };
}
tuples! {
    (0 A)
    (0 A, 1 B)
    (0 A, 1 B, 2 C)
    (0 A, 1 B, 2 C, 3 D)
    (0 A, 1 B, 2 C, 3 D, 4 E)
    (0 A, 1 B, 2 C, 3 D, 4 E, 5 F)
}

/// Recognizes the usual types behind a type parameter that has no bound to compare them by.
pub(super) fn recognize(value: &dyn Any) -> Option<&dyn Exact> {
    fn as_exact<T: Exact + Any>(value: &dyn Any) -> Option<&dyn Exact> {
        Some(value.downcast_ref::<T>()?)
    }
    macro_rules! any_of {
        ($($type:ty),*) => {
            None$(
                .or_else(|| as_exact::<$type>(value))
                .or_else(|| as_exact::<Vec<$type>>(value))
                .or_else(|| as_exact::<Option<$type>>(value))
            )*
        };
    }
    any_of! {
        i32, i64, usize, u32, u64, u8, u16, i8, i16, i128, u128, isize, f64, f32, bool, char,
        &'static str, String, Var<Bool>, Var<Int>, Var<Real>, Formula<Bool>, Formula<Int>,
        Formula<Real>, Event, Scenario
    }
}

/// A type that derives `Sort` is written to a key as its active leaves.
impl crate::formula::Encoder for StateKey {
    fn constant(&mut self, leaf: Expr) {
        match leaf {
            Expr::Variant(_, index) => self.count(index),
            leaf => self.formula(leaf),
        }
    }

    fn float(&mut self, leaf: f64) {
        leaf.write_exactly(self);
    }

    fn text(&mut self, leaf: &str) {
        leaf.write_exactly(self);
    }
}
