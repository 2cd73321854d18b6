//! A `HashSet` or a `HashMap` has an order that `==` ignores, and that differs from run to run.
//! No proof covers a body that depends on it.

use std::collections::{BTreeMap, HashMap, HashSet, VecDeque};
use std::sync::Arc;

use crate::__private::falls_back;
use crate::scenario::StateKey;

pub trait Unordered {
    /// Whether it could have another order.
    fn has_several_orders(&self) -> bool;
}

impl<T, S> Unordered for HashSet<T, S> {
    fn has_several_orders(&self) -> bool {
        self.len() > 1
    }
}

impl<K, V, S> Unordered for HashMap<K, V, S> {
    fn has_several_orders(&self) -> bool {
        self.len() > 1
    }
}

/// A collection whose items are [`Unordered`].
pub trait HasUnorderedItems {
    /// Whether it could itself have another order, and whether one of its items could.
    fn has_several_orders(&self) -> (bool, bool);
}

macro_rules! pointers {
    ($($pointer:ty),*) => {$(
        impl<T: Unordered> Unordered for $pointer {
            fn has_several_orders(&self) -> bool {
                T::has_several_orders(self)
            }
        }

        impl<T: HasUnorderedItems> HasUnorderedItems for $pointer {
            fn has_several_orders(&self) -> (bool, bool) {
                T::has_several_orders(self)
            }
        }
    )*};
}
pointers!(&T, Box<T>, Arc<T>);

macro_rules! collections {
    ($([$($generics:tt)*] $type:ty: $items:ident, |$this:pat_param| $own:expr;)*) => {$(
        impl<T: Unordered, $($generics)*> HasUnorderedItems for $type {
            fn has_several_orders(&self) -> (bool, bool) {
                let $this = self;
                ($own, self.$items().any(T::has_several_orders))
            }
        }
    )*};
}
collections! {
    [] Option<T>: iter, |_| false;
    [] Vec<T>: iter, |_| false;
    [] VecDeque<T>: iter, |_| false;
    [const N: usize] [T; N]: iter, |_| false;
    [K] BTreeMap<K, T>: values, |_| false;
    [K, S] HashMap<K, T, S>: values, |map| map.len() > 1;
}

pub struct Outer<'a, T: ?Sized>(Direct<'a, T>);
pub struct Direct<'a, T: ?Sized>(Other<'a, T>);
pub struct Other<'a, T: ?Sized> {
    value: &'a T,
    name: &'static str,
    /// Whether the body may depend on the order of the value, and on that of one of its items.
    needs: (bool, bool),
}
falls_back!(['a, T: ?Sized] Outer<'a, T> => Direct<'a, T>);
falls_back!(['a, T: ?Sized] Direct<'a, T> => Other<'a, T>);

#[inline]
pub fn order<'a, T: ?Sized>(value: &'a T, name: &'static str, needs: (bool, bool)) -> Outer<'a, T> {
    Outer(Direct(Other { value, name, needs }))
}

impl<T: HasUnorderedItems> Outer<'_, T> {
    pub fn check(&self, key: &mut StateKey) {
        let (own, inner) = self.value.has_several_orders();
        if own && self.needs.0 || inner && self.needs.1 {
            key.uncomparable(self.name);
        }
    }
}

impl<T: Unordered> Direct<'_, T> {
    pub fn check(&self, key: &mut StateKey) {
        if self.needs.0 && self.value.has_several_orders() {
            key.uncomparable(self.name);
        }
    }
}

impl<T: ?Sized> Other<'_, T> {
    #[inline]
    pub fn check(&self, _: &mut StateKey) {}
}
