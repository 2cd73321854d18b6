//! The owning iterators of maps and sets are not `Clone`, so a loop keeps their items in a `Vec`.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};
use std::collections::{btree_map, btree_set, hash_map, hash_set};
use std::iter::{Enumerate, Rev, Skip, StepBy, Take};
use std::marker::PhantomData;

use super::falls_back;

/// A collection or an iterator that runs no code of the user's to give its items, so that nobody
/// can tell if they are all taken at once.
pub trait Collected: IntoIterator {}

macro_rules! collected {
    ($($($path:ident)::+ <$($type:ident),*>),* $(,)?) => {
        $(impl<$($type),*> Collected for $($path)::+<$($type),*> {})*
    };
}
collected! {
    BTreeMap<K, V>, btree_map::IntoIter<K, V>, btree_map::IntoKeys<K, V>,
    btree_map::IntoValues<K, V>, BTreeSet<T>, btree_set::IntoIter<T>,
    HashMap<K, V, S>, hash_map::IntoIter<K, V>, hash_map::IntoKeys<K, V>,
    hash_map::IntoValues<K, V>, HashSet<T, S>, hash_set::IntoIter<T>,
}

impl<I: Collected + Iterator> Collected for Enumerate<I> {}
impl<I: Collected + DoubleEndedIterator> Collected for Rev<I> {}
impl<I: Collected + Iterator> Collected for Skip<I> {}
impl<I: Collected + Iterator> Collected for StepBy<I> {}
impl<I: Collected + Iterator> Collected for Take<I> {}

/// The first wrapper of the probe. It changes nothing, so a type that is not yet inferred stays as
/// it is.
pub struct MaybeCloned<T>(MaybeCollected<T>);
pub struct MaybeCollected<T>(AsItIs, PhantomData<T>);
pub struct AsItIs;
pub struct InVec;
falls_back!([T] MaybeCloned<T> => MaybeCollected<T>);
falls_back!([T] MaybeCollected<T> => AsItIs);

/// The probe for what a loop with a yield in it goes over.
pub fn loop_over<T>(_items: &T) -> MaybeCloned<T> {
    MaybeCloned(MaybeCollected(AsItIs, PhantomData))
}

impl<T: IntoIterator<IntoIter: Clone>> MaybeCloned<T> {
    pub fn kept(&self) -> AsItIs {
        AsItIs
    }
}

impl<T: Collected> MaybeCollected<T> {
    pub fn kept(&self) -> InVec {
        InVec
    }
}

impl AsItIs {
    pub fn kept(&self) -> Self {
        Self
    }

    pub fn pass<T>(self, items: T) -> T {
        items
    }
}

impl InVec {
    pub fn pass<T: IntoIterator>(self, items: T) -> Vec<T::Item> {
        items.into_iter().collect()
    }
}
