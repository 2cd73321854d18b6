//! Types that derive `Sort` and not serde's traits, and the standard containers of those.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet, VecDeque};
use std::hash::Hash;

use serde::{Deserialize, Serialize};

use crate::__private::Derived;
use crate::formula::{Encoder, Encoding, Event, Expr, Formula, Number, Sort, Var, Variable};
use crate::saving::encoding::Failure;
use crate::saving::tables::{Flaw, is_encoding};
use crate::saving::{read, write};
use crate::scenario::Scenario;

/// A type that serde can write and read. The bound is not `DeserializeOwned`: method lookup ignores
/// lifetimes, so it would take `&'static str` for that, and then fail to compile.
pub trait Serde: Serialize + Deserialize<'static> {}
impl<T: Serialize + Deserialize<'static>> Serde for T {}

pub trait Plain: Sized {
    type Stored: Serde;

    fn stored(&self) -> Result<Self::Stored, Failure>;
    fn restore(stored: Self::Stored) -> Result<Self, Failure>;
}

/// Collects the leaves of a value, or `None` once it meets a NaN. Each other float becomes a number
/// that rounds to it.
struct Leaves(Option<Vec<Number>>);

impl Encoder for Leaves {
    fn constant(&mut self, leaf: Expr) {
        match (&mut self.0, leaf.constant()) {
            (Some(leaves), Some(number)) => leaves.push(number),
            _ => self.0 = None,
        }
    }

    fn float(&mut self, leaf: f64) {
        let beyond = |scale: f64| Number::from_f64(scale).map(|it| it.times(&it.abs()));
        let number = match leaf {
            _ if leaf.is_infinite() => beyond(1e200_f64.copysign(leaf)),
            _ if leaf == 0.0 && leaf.is_sign_negative() => beyond(-1e-200),
            _ => None,
        };
        self.constant(number.map_or_else(|| leaf.into(), Expr::Number));
    }

    fn text(&mut self, leaf: &str) {
        Encoding::of_text(leaf)
            .into_leaves()
            .for_each(|it| self.constant(it));
    }
}

impl<T: Derived + Sort<Value = T>> Plain for T {
    /// The place of the value's sort, and the value's active leaves.
    type Stored = (usize, Vec<Number>);

    fn stored(&self) -> Result<Self::Stored, Failure> {
        let mut leaves = Leaves(Some(Vec::new()));
        self.encode_leaves(&mut leaves);
        let has_nan = || Failure::new("a sort has no NaN: derive `Serialize` and `Deserialize`");
        Ok((
            write(|it| it.tables.sort(T::SHAPE)),
            leaves.0.ok_or_else(has_nan)?,
        ))
    }

    fn restore((sort, leaves): Self::Stored) -> Result<Self, Failure> {
        let expected = read(|it| it.tables.expect_sort(sort, T::SHAPE));
        expected.map_err(|(Flaw::Changed(why) | Flaw::Damaged(why))| Failure::new(why))?;
        let value = is_encoding(T::SHAPE, &leaves).then(|| T::decode_leaves(&mut leaves.iter()));
        value
            .flatten()
            .ok_or_else(|| Failure::new("it is no value of that sort"))
    }
}

macro_rules! as_it_is {
    ($($([$($generics:tt)*])? $type:path),*) => {$(
        impl<$($($generics)*)?> Plain for $type {
            type Stored = Self;

            fn stored(&self) -> Result<Self, Failure> {
                Ok(self.clone())
            }

            fn restore(stored: Self) -> Result<Self, Failure> {
                Ok(stored)
            }
        }
    )*};
}
type Text = &'static str;
as_it_is!(
    bool, char, f32, f64, i8, i16, i32, i64, i128, isize, u8, u16, u32, u64, u128, usize, String,
    Text, std::time::Duration, Event, Number, Variable, [T] Scenario<T>, [S: Sort] Var<S>,
    [S: Sort] Formula<S>
);

/// Stores each container as a list of its items, from which `$collect` makes the container again.
macro_rules! containers {
    ($([$($generics:tt)*] $type:ty: $collect:expr;)*) => {$(
        impl<T: Plain, $($generics)*> Plain for $type where $type: Sized {
            type Stored = Vec<T::Stored>;

            fn stored(&self) -> Result<Self::Stored, Failure> {
                self.iter().map(T::stored).collect()
            }

            fn restore(stored: Self::Stored) -> Result<Self, Failure> {
                let items: Vec<T> = stored.into_iter().map(T::restore).collect::<Result<_, _>>()?;
                let collect: fn(Vec<T>) -> Option<Self> = $collect;
                collect(items).ok_or_else(|| Failure::new("it has another length"))
            }
        }
    )*};
}
containers! {
    [] Vec<T>: Some;
    [] VecDeque<T>: |items| Some(items.into());
    [] Option<T>: |mut items| (items.len() <= 1).then(|| items.pop());
    [const N: usize] [T; N]: |items| items.try_into().ok();
}

macro_rules! keyed {
    ($($set:ident $map:ident [$($bound:tt)*];)*) => {$(
        impl<T: Plain + $($bound)*> Plain for $set<T> {
            type Stored = Vec<T::Stored>;

            fn stored(&self) -> Result<Self::Stored, Failure> {
                self.iter().map(T::stored).collect()
            }

            fn restore(stored: Self::Stored) -> Result<Self, Failure> {
                stored.into_iter().map(T::restore).collect()
            }
        }

        impl<K: Plain + $($bound)*, V: Plain> Plain for $map<K, V> {
            type Stored = Vec<(K::Stored, V::Stored)>;

            fn stored(&self) -> Result<Self::Stored, Failure> {
                self.iter().map(|(key, value)| Ok((key.stored()?, value.stored()?))).collect()
            }

            fn restore(stored: Self::Stored) -> Result<Self, Failure> {
                stored.into_iter().map(<(K, V)>::restore).collect()
            }
        }
    )*};
}
keyed! {
    BTreeSet BTreeMap [Ord];
    HashSet HashMap [Hash + Eq];
}

macro_rules! tuples {
    ($($($item:ident $place:tt)*;)*) => {$(
        impl<$($item: Plain),*> Plain for ($($item,)*) {
            type Stored = ($($item::Stored,)*);

            fn stored(&self) -> Result<Self::Stored, Failure> {
                Ok(($(self.$place.stored()?,)*))
            }

            fn restore(stored: Self::Stored) -> Result<Self, Failure> {
                Ok(($($item::restore(stored.$place)?,)*))
            }
        }
    )*};
}
tuples! {
    A 0 B 1;
    A 0 B 1 C 2;
    A 0 B 1 C 2 D 3;
}
