//! Hazards that a local's type shows: a hash order, or something that others can change.

use std::collections::{BTreeMap, HashMap, HashSet, LinkedList, VecDeque, hash_map, hash_set};
use std::iter::FusedIterator;
use std::marker::PhantomData;
use std::sync::{self, Arc, atomic, mpsc};

use crate::scenario::{Obstacle, Sight, StateKey, Trust};

/// A type for which the answer to `Question` is yes.
pub trait Has<Question> {}

/// Whether `T: Has<Question>`, also in generic code, where method lookup sees only the bounds.
///
/// This uses the specialisation in `Fuse`, which is documented to do nothing for a `FusedIterator`.
/// The iterator below is declared fused only if the bound holds, so only then does `Fuse` ask it
/// again after its end.
pub(super) fn has<T: ?Sized, Question>() -> bool {
    /// Gives `None`, and then `Some`.
    struct Restarting<T: ?Sized, Question>(bool, PhantomData<(Question, T)>);

    impl<T: ?Sized, Question> Iterator for Restarting<T, Question> {
        type Item = ();

        fn next(&mut self) -> Option<()> {
            std::mem::replace(&mut self.0, true).then_some(())
        }
    }

    impl<T: Has<Question> + ?Sized, Question> FusedIterator for Restarting<T, Question> {}

    let mut fused = Restarting::<T, Question>(false, PhantomData).fuse();
    fused.next();
    fused.next().is_some()
}

/// The question whether a type holds a `What`, at any depth. A bound cannot say "either", so each
/// `WAY` looks into one member of a tuple.
pub struct Holds<What, const WAY: u8>(What);
/// The question whether a type is `Sync`. It is asked of a `PhantomData` of that type.
pub enum IsSync {}
/// The questions whether a type is itself a `HashSet`, or a `HashMap`.
enum IsSet {}
enum IsMap {}

/// A hash collection, or an iterator over one.
pub(super) enum HashOrder {}
/// A hash collection among the values of a `HashMap`.
enum InnerOrder {}
/// A lock, an atomic or the like, which exists to be changed through a shared reference.
enum SharedMutable {}

pub(super) fn holds<T: ?Sized, What>() -> bool {
    has::<T, Holds<What, 0>>()
        || has::<T, Holds<What, 1>>()
        || has::<T, Holds<What, 2>>()
        || has::<T, Holds<What, 3>>()
}

/// `What: [generics] Type, ..` says that each of these types is a `What`.
macro_rules! are {
    ($what:ty: $([$($generics:tt)*] $type:ty $(where $inner:ident: $bound:path)?),* $(,)?) => {
        $(impl<const WAY: u8, $($generics)*> Has<Holds<$what, WAY>> for $type $(where $inner: $bound)? {})*
    };
}
are! { HashOrder:
    [K, V, S] HashMap<K, V, S>, [T, S] HashSet<T, S>, [K, V] hash_map::Iter<'_, K, V>,
    [K, V] hash_map::Keys<'_, K, V>, [K, V] hash_map::Values<'_, K, V>, [T] hash_set::Iter<'_, T>,
}
are! { InnerOrder: [K, V: Has<Holds<HashOrder, WAY>>, S] HashMap<K, V, S> }
are! { SharedMutable:
    [T: ?Sized] sync::Mutex<T>, [T: ?Sized] sync::RwLock<T>, [T] sync::OnceLock<T>, [] sync::Once,
    [] sync::Barrier, [T: ?Sized] sync::Weak<T>, [T] mpsc::Sender<T>, [T] mpsc::SyncSender<T>,
    [] atomic::AtomicBool, [] atomic::AtomicI8, [] atomic::AtomicI16, [] atomic::AtomicI32,
    [] atomic::AtomicI64, [] atomic::AtomicIsize, [] atomic::AtomicU8, [] atomic::AtomicU16,
    [] atomic::AtomicU32, [] atomic::AtomicU64, [] atomic::AtomicUsize, [T] atomic::AtomicPtr<T>,
    [K, V: Has<Holds<SharedMutable, WAY>>, S] HashMap<K, V, S>,
}

/// Declares that each of these types holds what its `T` holds, in every `WAY` or in the one given.
macro_rules! contain {
    ($([$($generics:tt)*] $type:ty),* $(,)?) => {
        $(impl<What, const WAY: u8, T: Has<Holds<What, WAY>>, $($generics)*> Has<Holds<What, WAY>> for $type {})*
    };
    ($($way:literal: $([$($generics:tt)*] $type:ty),*;)*) => {
        $($(impl<What, T: Has<Holds<What, $way>>, $($generics)*> Has<Holds<What, $way>> for $type {})*)*
    };
}
pub(super) use {are, contain};
contain! {
    [] Option<T>, [] Vec<T>, [] VecDeque<T>, [] LinkedList<T>, [] [T], [const N: usize] [T; N],
    [K] BTreeMap<K, T>, [] std::cell::RefCell<T>, [] std::vec::IntoIter<T>, [] (T,),
    [const N: usize] std::array::IntoIter<T, N>, [] std::slice::Iter<'_, T>,
}
contain! {
    0: [B] (T, B), [B, C] (T, B, C), [B, C, D] (T, B, C, D), [E] Result<T, E>;
    1: [A] (A, T), [A, C] (A, T, C), [A, C, D] (A, T, C, D), [A] Result<A, T>;
    2: [A] (A, T), [A, B] (A, B, T), [A, B, D] (A, B, T, D), [E] Result<T, E>;
    3: [B] (T, B), [A, B] (A, B, T), [A, B, C] (A, B, C, T), [A] Result<A, T>;
}

impl<Question, T: Has<Question> + ?Sized> Has<Question> for &T {}
impl<Question, T: Has<Question> + ?Sized> Has<Question> for Box<T> {}
impl<Question, T: Has<Question> + ?Sized> Has<Question> for Arc<T> {}
impl<T: Sync> Has<IsSync> for PhantomData<T> {}
impl<T, S> Has<IsSet> for HashSet<T, S> {}
impl<K, V, S> Has<IsMap> for HashMap<K, V, S> {}

/// Whether others can change what a `T` refers to, so that no copy is the same thing.
pub(crate) fn is_shared_mutable<T: ?Sized>() -> bool {
    holds::<T, SharedMutable>()
}

/// Notes what stands in the way of comparing a `T`, of which the body has this `sight`.
pub(super) fn check<T: ?Sized>(sight: Sight, key: &mut StateKey) {
    if is_shared_mutable::<T>() {
        key.refuse(Obstacle::SharedMutable);
    }
    if holds::<T, HashOrder>() {
        let allowed = match has::<T, IsSet>() {
            true => Sight::Answers,
            false if has::<T, IsMap>() && !holds::<T, InnerOrder>() => Sight::Items,
            false => Sight::Nothing,
        };
        match sight <= allowed {
            true => key.trust(Trust::LookUps),
            false => key.refuse(Obstacle::HashOrder),
        }
    }
}
