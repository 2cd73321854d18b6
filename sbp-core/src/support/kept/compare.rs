//! How the verifier compares a kept local: by the first of these that its type allows.
//!
//! | wrapper | compares |
//! |---|---|
//! | `Structural` | the whole content, as bytes |
//! | `Hashed`, `Printed`, `Equal` | by `==`, looked up by `Hash`, by `Debug` or by some fields |
//! | `StructuralItems` to `OpaqueItems` | an iterator, by the items that it has left |
//! | `SharedMutable` | nothing: it is a lock, an atomic or a channel |
//! | `SyncOpaque`, `Opaque` | a parameter that never changes by its identity, and nothing else |
//!
//! A hash or a `Debug` text only speeds up the look-up, and never decides that two values are equal.

use std::any::Any;
use std::fmt::Debug;
use std::hash::{BuildHasher, Hash, Hasher};
use std::marker::PhantomData;
use std::sync::{Arc, Mutex, OnceLock, RwLock, atomic, mpsc};

use foldhash::fast::FixedState;

use super::drain::Drains;
use super::implements::implements;
use super::{LocalInfo, Usage};
use crate::__private::exact::{Exact, recognize};
use crate::__private::fallback_chain;
use crate::scenario::StateKey;

pub struct Opaque<'a, T, Role> {
    value: &'a T,
    kept: LocalInfo,
    role: PhantomData<Role>,
}

fallback_chain! {
    ['a, T, Role] ['a, T, Role]
    Structural, Hashed, Printed, Equal,
    StructuralItems, HashedItems, EqualItems, OpaqueItems,
    SharedMutable, SyncOpaque, Opaque
}

#[inline]
pub(super) fn comparison<T, Role>(value: &T, kept: LocalInfo) -> Structural<'_, T, Role> {
    let role = PhantomData;
    let items = EqualItems(OpaqueItems(SharedMutable(SyncOpaque(Opaque {
        value,
        kept,
        role,
    }))));
    Structural(Hashed(Printed(Equal(StructuralItems(HashedItems(items))))))
}

/// Equal hash maps print their entries in different orders.
fn hash_printed(text: &str) -> u64 {
    let hash = |text: &str| FixedState::default().hash_one(text);
    let has_map = text.split('{').skip(1).any(|rest| !rest.starts_with(' '));
    if has_map {
        let pieces = text.split([',', '{', '}']);
        pieces.fold(0, |sum: u64, piece| sum.wrapping_add(hash(piece.trim())))
    } else {
        hash(text)
    }
}

/// Counts the bytes that a value gives to a hasher.
struct Length(usize);

impl Hasher for Length {
    fn write(&mut self, bytes: &[u8]) {
        self.0 += bytes.len();
    }

    fn finish(&self) -> u64 {
        self.0 as u64
    }
}

impl<T: Exact, Role> Structural<'_, T, Role> {
    #[inline]
    pub fn write_to_key(&self, key: &mut StateKey) {
        self.value.write_exactly(key);
    }

    #[inline]
    pub fn lacks_hash(&self) -> bool {
        false
    }
}

impl<T: Hash + Eq + Clone + Any + Send, Role> Hashed<'_, T, Role> {
    pub fn write_to_key(&self, key: &mut StateKey) {
        if key.is_measuring() {
            return self.measure(key, || {
                let mut length = Length(0);
                self.value.hash(&mut length);
                length.0
            });
        }
        key.hash_of(self.value);
        key.value(self.value.clone());
    }

    #[inline]
    pub fn lacks_hash(&self) -> bool {
        false
    }
}

impl<T: Debug + PartialEq + Clone + Any + Send, Role> Printed<'_, T, Role> {
    pub fn write_to_key(&self, key: &mut StateKey) {
        let text = || format!("{:?}", self.value);
        if key.is_measuring() {
            return self.measure(key, || text().len());
        }
        hash_printed(&text()).write_exactly(key);
        key.value(self.value.clone());
    }

    #[inline]
    pub fn lacks_hash(&self) -> bool {
        false
    }
}

impl<T: PartialEq + Clone + Any + Send, Role> Equal<'_, T, Role> {
    pub fn write_to_key(&self, key: &mut StateKey) {
        if !self.measure_unseen(key) {
            key.unhashed(self.value);
        }
    }

    /// Whether the hashes of its fields would be of use.
    #[inline]
    pub fn lacks_hash(&self) -> bool {
        true
    }
}

impl<T, Role: Drains<T, Item: Exact>> StructuralItems<'_, T, Role> {
    pub fn write_to_key(&self, key: &mut StateKey) {
        self.write_items(key, |items, key| items.write_exactly(key));
    }
}

impl<T, Role: Drains<T, Item: Hash + Eq + Any + Send>> HashedItems<'_, T, Role> {
    pub fn write_to_key(&self, key: &mut StateKey) {
        self.write_items(key, |items, key| {
            key.hash_of(&items);
            key.value(items);
        });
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
            if !items.iter().all(|item| write_recognized(item, key)) {
                key.uncomparable(self.kept.name);
            }
        });
    }
}

/// A type that is there to be changed through a shared reference.
pub trait IsSharedMutable {}

macro_rules! shared_mutable {
    ($([$($generics:tt)*] $type:ty),* $(,)?) => { $(impl<$($generics)*> IsSharedMutable for $type {})* };
}
shared_mutable! {
    [T: ?Sized] Mutex<T>, [T: ?Sized] RwLock<T>, [T] OnceLock<T>, [T] mpsc::Sender<T>,
    [T] mpsc::SyncSender<T>, [] atomic::AtomicBool, [] atomic::AtomicI8, [] atomic::AtomicI16,
    [] atomic::AtomicI32, [] atomic::AtomicI64, [] atomic::AtomicIsize, [] atomic::AtomicU8,
    [] atomic::AtomicU16, [] atomic::AtomicU32, [] atomic::AtomicU64, [] atomic::AtomicUsize,
    [T: IsSharedMutable + ?Sized] Arc<T>, [T: IsSharedMutable + ?Sized] std::sync::Weak<T>,
    [T: IsSharedMutable + ?Sized] &T, [T: IsSharedMutable] Option<T>, [T: IsSharedMutable] Vec<T>, [T: IsSharedMutable] [T],
    [T: IsSharedMutable, const N: usize] [T; N],
}

impl<T: IsSharedMutable, Role> SharedMutable<'_, T, Role> {
    pub fn write_to_key(&self, key: &mut StateKey) {
        key.uncomparable(self.kept.name);
    }
}

/// `Sync` rules out a `Cell`, through which a parameter could change without `mut`.
impl<T: Sync + Any, Role> SyncOpaque<'_, T, Role> {
    pub fn write_to_key(&self, key: &mut StateKey) {
        self.write_opaque(
            key,
            matches!(self.kept.usage, Usage::Fixed | Usage::Function),
        );
    }
}

impl<T, Role> Opaque<'_, T, Role> {
    pub fn write_to_key(&self, key: &mut StateKey)
    where
        T: Any,
    {
        // A closure's bounds seldom say `Sync`, so its own type is asked.
        let is_function = self.kept.usage == Usage::Function;
        self.write_opaque(key, is_function && implements!(T: Sync));
    }

    #[inline]
    pub fn lacks_hash(&self) -> bool {
        false
    }

    fn write_opaque(&self, key: &mut StateKey, is_unchanged: bool)
    where
        T: Any,
    {
        if write_recognized(self.value, key) || self.measure_unseen(key) {
            return;
        }
        match is_unchanged {
            true => key.unchanged(self.kept.name),
            false => key.uncomparable(self.kept.name),
        }
    }

    fn write_items(&self, key: &mut StateKey, write: impl FnOnce(Vec<Role::Item>, &mut StateKey))
    where
        Role: Drains<T>,
    {
        if key.is_measuring() {
            return self.measure(key, || Role::size(self.value));
        }
        match Role::remaining(self.value) {
            Some(items) => write(items, key),
            None => key.uncomparable(self.kept.name),
        }
    }

    /// A type with nothing to drop owns nothing on the heap.
    fn measure(&self, key: &mut StateKey, estimate: impl FnOnce() -> usize) {
        let owns_more = std::mem::needs_drop::<T>();
        key.measure(if owns_more {
            estimate()
        } else {
            size_of::<T>()
        });
    }

    /// For a value whose content cannot be seen. Says whether the key only adds up sizes.
    fn measure_unseen(&self, key: &mut StateKey) -> bool {
        if self.kept.usage == Usage::Mutable && std::mem::needs_drop::<T>() {
            key.measure_unknown();
        }
        key.measure(size_of::<T>())
    }
}

/// Says whether the type is one that needs no bound to be compared.
fn write_recognized(value: &dyn Any, key: &mut StateKey) -> bool {
    // A type of no size, such as a closure that captures nothing, has one value.
    size_of_val(value) == 0 || recognize(value).map(|it| it.write_exactly(key)).is_some()
}
