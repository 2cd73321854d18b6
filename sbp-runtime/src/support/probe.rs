//! Chooses how a kept local goes into the verifier's key: the first way below that its type
//! allows. A hash or a `Debug` text only ever goes with the value, and never in its place.

use std::any::{Any, type_name};
use std::fmt::Debug;
use std::hash::{BuildHasher, Hash};
use std::iter::FusedIterator;
use std::marker::PhantomData;
use std::panic::{AssertUnwindSafe, catch_unwind};

use foldhash::fast::FixedState;

use super::exact::{Exact, recognize};
use super::falls_back;
use crate::scenario::StateKey;

/// An iterator with more items left than this cannot be compared.
const MOST_ITEMS: usize = 10_000;

pub struct Opaque<'a, T, Role> {
    value: &'a T,
    name: &'static str,
    role: PhantomData<Role>,
}

macro_rules! ways {
    ($($way:ident => $next:ident),*) => {$(
        pub struct $way<'a, T, Role>($next<'a, T, Role>);
        falls_back!(['a, T, Role] $way<'a, T, Role> => $next<'a, T, Role>);
    )*};
}
ways! {
    Structural => Hashed, Hashed => Printed, Printed => Equal, Equal => StructuralItems,
    StructuralItems => HashedItems, HashedItems => EqualItems, EqualItems => OpaqueItems,
    OpaqueItems => Opaque
}

#[inline]
fn probe<'a, T, Role>(value: &'a T, name: &'static str) -> Structural<'a, T, Role> {
    let role = PhantomData;
    let items = EqualItems(OpaqueItems(Opaque { value, name, role }));
    Structural(Hashed(Printed(Equal(StructuralItems(HashedItems(items))))))
}

#[inline]
pub fn local<'a, T>(value: &'a T, name: &'static str) -> Structural<'a, T, Local> {
    probe(value, name)
}

#[inline]
pub fn for_loop<'a, T>(iterator: &'a T, name: &'static str) -> Structural<'a, T, ForLoop> {
    probe(iterator, name)
}

pub enum Local {}
pub enum ForLoop {}

/// A role in which the items that `T` has left are all there is to it.
pub trait Drains<T> {
    type Item;

    fn remaining(iterator: &T) -> Option<Vec<Self::Item>>;
}

impl<T: Iterator + Clone> Drains<T> for ForLoop {
    type Item = T::Item;

    fn remaining(iterator: &T) -> Option<Vec<T::Item>> {
        // A filter over an endless source may never give another item, nor return.
        let endless_sources = ["RangeFrom", "Repeat", "Cycle", "FromFn", "Successors"];
        let may_hang = || {
            endless_sources
                .iter()
                .any(|it| type_name::<T>().contains(it))
        };
        match iterator.size_hint() {
            (least, _) if least > MOST_ITEMS => return None,
            (_, None) if may_hang() => return None,
            _ => {}
        }
        // The loop may leave before the item that would panic.
        let drain = || iterator.clone().take(MOST_ITEMS + 1).collect::<Vec<_>>();
        let items = catch_unwind(AssertUnwindSafe(drain)).ok()?;
        (items.len() <= MOST_ITEMS).then_some(items)
    }
}

impl<T: FusedIterator + Clone> Drains<T> for Local {
    type Item = T::Item;

    /// An iterator of the user's own may have fields that the body reads.
    fn remaining(iterator: &T) -> Option<Vec<T::Item>> {
        let (library, _) = type_name::<T>().split_once("::")?;
        matches!(library, "core" | "alloc" | "std").then(|| ForLoop::remaining(iterator))?
    }
}

fn hash(value: impl Hash) -> u64 {
    FixedState::default().hash_one(value)
}

fn write_hashed(value: impl Hash + Eq + Any + Send, key: &mut StateKey) {
    hash(&value).write_exactly(key);
    key.value(value);
}

/// Equal hash maps print their entries in different orders.
fn hash_printed(text: &str) -> u64 {
    let has_map = text.split('{').skip(1).any(|rest| !rest.starts_with(' '));
    if has_map {
        let pieces = text.split([',', '{', '}']);
        pieces.fold(0, |sum: u64, piece| sum.wrapping_add(hash(piece.trim())))
    } else {
        hash(text)
    }
}

impl<T: Exact, Role> Structural<'_, T, Role> {
    #[inline]
    pub fn write_to_key(&self, key: &mut StateKey) {
        self.value.write_exactly(key);
    }
}

impl<T: Hash + Eq + Clone + Any + Send, Role> Hashed<'_, T, Role> {
    pub fn write_to_key(&self, key: &mut StateKey) {
        write_hashed(self.value.clone(), key);
    }
}

impl<T: Debug + PartialEq + Clone + Any + Send, Role> Printed<'_, T, Role> {
    pub fn write_to_key(&self, key: &mut StateKey) {
        hash_printed(&format!("{:?}", self.value)).write_exactly(key);
        key.value(self.value.clone());
    }
}

impl<T: PartialEq + Clone + Any + Send, Role> Equal<'_, T, Role> {
    pub fn write_to_key(&self, key: &mut StateKey) {
        key.value(self.value.clone());
    }
}

impl<T, Role: Drains<T, Item: Exact>> StructuralItems<'_, T, Role> {
    pub fn write_to_key(&self, key: &mut StateKey) {
        self.write_items(key, |items, key| items.write_exactly(key));
    }
}

impl<T, Role: Drains<T, Item: Hash + Eq + Any + Send>> HashedItems<'_, T, Role> {
    pub fn write_to_key(&self, key: &mut StateKey) {
        self.write_items(key, write_hashed);
    }
}

impl<T, Role: Drains<T, Item: PartialEq + Any + Send>> EqualItems<'_, T, Role> {
    pub fn write_to_key(&self, key: &mut StateKey) {
        self.write_items(key, |items, key| {
            key.count(items.len());
            key.value(items);
        });
    }
}

impl<T, Role: Drains<T, Item: Any>> OpaqueItems<'_, T, Role> {
    pub fn write_to_key(&self, key: &mut StateKey) {
        self.write_items(key, |items, key| {
            key.count(items.len());
            for item in &items {
                write_opaque(item, self.name, key);
            }
        });
    }
}

impl<T, Role> Opaque<'_, T, Role> {
    fn write_items(&self, key: &mut StateKey, write: impl FnOnce(Vec<Role::Item>, &mut StateKey))
    where
        Role: Drains<T>,
    {
        match Role::remaining(self.value) {
            Some(items) => write(items, key),
            None => key.uncomparable(self.name),
        }
    }

    pub fn write_to_key(&self, key: &mut StateKey)
    where
        T: Any,
    {
        write_opaque(self.value, self.name, key);
    }
}

fn write_opaque(value: &dyn Any, name: &'static str, key: &mut StateKey) {
    // A type of no size, such as a closure that captures nothing, has one value.
    if size_of_val(value) > 0 {
        match recognize(value) {
            Some(exact) => exact.write_exactly(key),
            None => key.uncomparable(name),
        }
    }
}
