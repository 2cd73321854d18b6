//! How the verifier compares a kept local: by the first of these that its type allows.
//!
//! | wrapper | compares |
//! |---|---|
//! | `Structural` | the whole content, as bytes |
//! | `Hashed`, `Printed`, `Equal` | by `==`, looked up by `Hash`, by `Debug` or by some fields |
//! | `StructuralItems` to `OpaqueItems` | an iterator, by the items that it has left |
//! | `SyncOpaque`, `Opaque` | a parameter that never changes by its identity, and nothing else |
//!
//! A hash or a `Debug` text only speeds up the look-up, and never decides that two values are equal.
//! No hash collection, lock or cell is `Exact` or `Hash`. Every other type is checked for those.

use std::any::Any;
use std::fmt::Debug;
use std::hash::{BuildHasher, Hash, Hasher};
use std::marker::PhantomData;

use foldhash::fast::FixedState;

use super::drain::{Drained, items_for};
use super::hazards::{self, IsSync, has};
use crate::__private::exact::{Exact, recognize};
use crate::__private::fallback_chain;
use crate::scenario::{Obstacle, StateKey, Trust, Usage};

pub struct Opaque<'a, T, Role> {
    value: &'a T,
    role: PhantomData<Role>,
}

fallback_chain! {
    ['a, T, Role] ['a, T, Role]
    Structural, Hashed, Printed, Equal,
    StructuralItems, HashedItems, EqualItems, OpaqueItems, SyncOpaque, Opaque
}

pub(super) fn comparison<T, Role>(value: &T) -> Structural<'_, T, Role> {
    let role = PhantomData;
    let items = EqualItems(OpaqueItems(SyncOpaque(Opaque { value, role })));
    Structural(Hashed(Printed(Equal(StructuralItems(HashedItems(items))))))
}

/// The hash of a `Debug` text. Equal hash maps print their entries in different orders, so a text
/// with a map or a set in it is hashed in pieces, in any order.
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

/// A hasher that also counts the bytes that it is given.
struct ByteCounter<H>(H, usize);

impl<H: Hasher> Hasher for ByteCounter<H> {
    fn write(&mut self, bytes: &[u8]) {
        self.0.write(bytes);
        self.1 += bytes.len();
    }

    fn finish(&self) -> u64 {
        self.0.finish()
    }
}

impl<T: Exact, Role> Structural<'_, T, Role> {
    pub fn write_to_key(&self, key: &mut StateKey) {
        self.value.write_exactly(key);
    }

    pub fn lacks_hash(&self) -> bool {
        false
    }
}

impl<T: Hash + Eq + Clone + Any + Send, Role> Hashed<'_, T, Role> {
    pub fn write_to_key(&self, key: &mut StateKey) {
        let mut hasher = ByteCounter(FixedState::default().build_hasher(), 0);
        self.value.hash(&mut hasher);
        if !self.measure(key, hasher.1) {
            key.trust(Trust::Hashed);
            hasher.finish().write_exactly(key);
            key.value(self.value.clone());
        }
    }

    pub fn lacks_hash(&self) -> bool {
        false
    }
}

impl<T: Debug + PartialEq + Clone + Any + Send, Role> Printed<'_, T, Role> {
    pub fn write_to_key(&self, key: &mut StateKey) {
        if key.is_measuring() && !std::mem::needs_drop::<T>() {
            return;
        }
        let text = format!("{:?}", self.value);
        if !self.measure(key, text.len()) && self.admits_equality(Trust::Printed, key) {
            hash_printed(&text).write_exactly(key);
            key.value(self.value.clone());
        }
    }

    pub fn lacks_hash(&self) -> bool {
        false
    }
}

impl<T: PartialEq + Clone + Any + Send, Role> Equal<'_, T, Role> {
    pub fn write_to_key(&self, key: &mut StateKey) {
        if !self.measure_unseen(key) && self.admits_equality(Trust::Equality, key) {
            key.unhashed(self.value);
        }
    }

    /// Whether the type has no hash, so that the hashes of its fields are wanted as a hint.
    pub fn lacks_hash(&self) -> bool {
        true
    }

    fn admits_equality(&self, trust: Trust, key: &mut StateKey) -> bool {
        hazards::check::<T>(key.local().sight, key);
        key.trust(trust);
        if !T::eq(self.value, self.value) {
            key.refuse(Obstacle::NeverEqual);
        }
        key.obstacle().is_none()
    }
}

impl<T: Drained<Role, Item: Exact>, Role> StructuralItems<'_, T, Role> {
    pub fn write_to_key(&self, key: &mut StateKey) {
        if let Some(items) = self.items(key) {
            items.write_exactly(key);
        }
    }
}

impl<T: Drained<Role, Item: Hash + Eq + Any + Send>, Role> HashedItems<'_, T, Role> {
    pub fn write_to_key(&self, key: &mut StateKey) {
        if let Some(items) = self.items(key) {
            key.trust(Trust::Hashed);
            key.hash_of(&items);
            key.value(items);
        }
    }
}

impl<T: Drained<Role, Item: PartialEq + Any + Send>, Role> EqualItems<'_, T, Role> {
    pub fn write_to_key(&self, key: &mut StateKey) {
        if let Some(items) = self.items(key) {
            hazards::check::<T::Item>(key.local().sight, key);
            key.trust(Trust::Equality);
            key.count(items.len());
            key.value(items);
        }
    }
}

impl<T: Drained<Role, Item: Any>, Role> OpaqueItems<'_, T, Role> {
    pub fn write_to_key(&self, key: &mut StateKey) {
        if let Some(items) = self.items(key) {
            key.count(items.len());
            if !items.iter().all(|item| write_recognized(item, key)) {
                key.refuse(Obstacle::NoEquality);
            }
        }
    }
}

/// `Sync` rules out a `Cell`, through which a parameter could change without `mut`.
impl<T: Sync + Any, Role> SyncOpaque<'_, T, Role> {
    pub fn write_to_key(&self, key: &mut StateKey) {
        let is_fixed = matches!(key.local().usage, Usage::Fixed | Usage::Function);
        self.write_opaque(key, is_fixed);
    }
}

impl<T, Role> Opaque<'_, T, Role> {
    pub fn write_to_key(&self, key: &mut StateKey)
    where
        T: Any,
    {
        // A closure's bounds seldom say `Sync`, so its own type is asked.
        let is_function = key.local().usage == Usage::Function;
        self.write_opaque(key, is_function && has::<PhantomData<T>, IsSync>());
    }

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
        hazards::check::<T>(key.local().sight, key);
        match is_unchanged {
            true => key.unchanged(),
            false => key.refuse(Obstacle::NoEquality),
        }
    }

    fn items(&self, key: &mut StateKey) -> Option<Vec<T::Item>>
    where
        T: Drained<Role>,
    {
        hazards::check::<T>(key.local().sight, key);
        items_for(self.value, key)
    }

    /// Adds `estimate` to the size, unless the type has nothing to drop and so owns nothing on the
    /// heap. It says whether the key only measures.
    fn measure(&self, key: &mut StateKey, estimate: usize) -> bool {
        key.measure(if std::mem::needs_drop::<T>() {
            estimate
        } else {
            0
        })
    }

    /// Notes that a value whose content cannot be seen may grow, and says whether the key only
    /// measures.
    fn measure_unseen(&self, key: &mut StateKey) -> bool {
        if key.local().usage == Usage::Mutable && std::mem::needs_drop::<T>() {
            key.measure_unknown();
        }
        key.is_measuring()
    }
}

/// Writes the value if its type is one that needs no bound to be compared, and says whether it did.
fn write_recognized(value: &dyn Any, key: &mut StateKey) -> bool {
    // A type of no size, such as a closure that captures nothing, has one value.
    size_of_val(value) == 0 || recognize(value).map(|it| it.write_exactly(key)).is_some()
}
