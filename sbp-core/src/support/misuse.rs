//! Mistakes that only types reveal. Each probe does nothing, unless it fails to compile.

use std::collections::{BTreeMap, BTreeSet, BinaryHeap, HashMap, HashSet, VecDeque};
use std::marker::PhantomData;
use std::sync::Arc;

use super::{Symbolic, falls_back, never};
use crate::formula::{Formula, Var};

#[diagnostic::on_unimplemented(
    message = "this solver variable has no value for Rust to test",
    label = "a `{Self}` has a value only in an event",
    note = "read it from an event, as in `let event = yield …;` and then `event.get(x)`",
    note = "or wait until it holds, with `yield wait_for(…)`"
)]
pub trait RustValue {}

pub struct MaybeVariable<'a, T: ?Sized>(PlainValue<'a, T>);
pub struct PlainValue<'a, T: ?Sized>(&'a T);
falls_back!(['a, T: ?Sized] MaybeVariable<'a, T> => PlainValue<'a, T>);

/// The probe for a name from outside the invocation that a Rust condition uses. It fails for a
/// solver variable.
pub fn rust_value<T: ?Sized>(value: &T) -> MaybeVariable<'_, T> {
    MaybeVariable(PlainValue(value))
}

impl<T: Symbolic> MaybeVariable<'_, T> {
    /// The result has any type, so that no second error follows.
    pub fn tested_in_rust<Any>(&self) -> &'static Any
    where
        T: RustValue,
    {
        never()
    }
}

impl<'a, T: ?Sized> PlainValue<'a, T> {
    pub fn tested_in_rust(&self) -> &'a T {
        self.0
    }
}

#[diagnostic::on_unimplemented(
    message = "this is plain Rust, which cannot compare `{Self}` with `{Other}`",
    label = "a solver variable has no value here",
    note = "to build a formula, put this comparison in `formula!(…)`",
    note = "or read the value from an event, as in `let event = yield …;` and then `event.get(x)`"
)]
pub trait RustEq<Other: ?Sized>: PartialEq<Other> {}

#[diagnostic::do_not_recommend]
impl<A: PartialEq<B> + ?Sized, B: ?Sized> RustEq<B> for A {}

pub struct Compared<'a, A: ?Sized, B: ?Sized>(&'a A, &'a B);

/// Wraps the sides of Rust's own `==` or `!=`, of which one is a variable or a formula.
pub fn compared<'a, A: ?Sized, B: ?Sized>(left: &'a A, right: &'a B) -> Compared<'a, A, B> {
    Compared(left, right)
}

impl<A: ?Sized, B: ?Sized> Compared<'_, A, B> {
    pub fn op_eq(&self) -> bool
    where
        A: RustEq<B>,
    {
        *self.0 == *self.1
    }

    pub fn op_ne(&self) -> bool
    where
        A: RustEq<B>,
    {
        *self.0 != *self.1
    }
}

#[diagnostic::on_unimplemented(
    message = "an iterator's `all` or `any` is plain Rust, which cannot compare `{Self}` with `{Other}`",
    label = "a solver variable has no value here",
    note = "in a formula, write `all(items.iter().map(|it| …))` or `any(items.iter().map(|it| …))`"
)]
pub trait ItemEq<Other: ?Sized>: PartialEq<Other> {}

#[diagnostic::do_not_recommend]
impl<A: PartialEq<B> + ?Sized, B: ?Sized> ItemEq<B> for A {}

pub struct ComparedItem<'a, A: ?Sized, B: ?Sized>(&'a A, &'a B);

/// Like [`compared`], with other advice: in a closure that must give a `bool`, `formula!` would not
/// help.
pub fn compared_item<'a, A: ?Sized, B: ?Sized>(
    left: &'a A,
    right: &'a B,
) -> ComparedItem<'a, A, B> {
    ComparedItem(left, right)
}

impl<A: ?Sized, B: ?Sized> ComparedItem<'_, A, B> {
    pub fn op_eq(&self) -> bool
    where
        A: ItemEq<B>,
    {
        *self.0 == *self.1
    }

    pub fn op_ne(&self) -> bool
    where
        A: ItemEq<B>,
    {
        *self.0 != *self.1
    }
}

#[diagnostic::on_unimplemented(
    message = "a solver variable has no `is_some` or `is_none`",
    label = "this has a value only in an event",
    note = "in a formula, write `x != None` or `x == None`",
    note = "or read the value from an event, as in `let event = yield …;` and then `event.get(x)`"
)]
pub trait RustOption {}

macro_rules! option_methods {
    ($($term:ident)*) => {$(
        #[doc(hidden)]
        impl<T> $term<Option<T>> {
            pub fn is_some(&self) -> bool
            where
                T: RustOption,
            {
                never()
            }

            pub fn is_none(&self) -> bool
            where
                T: RustOption,
            {
                never()
            }
        }
    )*};
}
option_methods!(Var Formula);

/// A collection that owns its items, so that whatever is borrowed from it dies with it.
pub trait Owner {}

impl<T> Owner for Vec<T> {}
impl<T, const N: usize> Owner for [T; N] {}
impl<T> Owner for Box<[T]> {}
impl<T> Owner for Arc<[T]> {}
impl<T> Owner for Arc<Vec<T>> {}
impl<T> Owner for VecDeque<T> {}
impl<T> Owner for BinaryHeap<T> {}
impl<T> Owner for BTreeSet<T> {}
impl<T, S> Owner for HashSet<T, S> {}
impl<K, V> Owner for BTreeMap<K, V> {}
impl<K, V, S> Owner for HashMap<K, V, S> {}
impl Owner for String {}

#[diagnostic::on_unimplemented(
    message = "this loop borrows a local across a yield",
    label = "the loop's iterator borrows this `{Self}`",
    note = "a scenario's locals move at each yield, so none can borrow another",
    note = "loop over owned items, as in `for x in items.clone()` or `for i in 0..items.len()`",
    note = "or collect them, as in `word.chars().collect::<Vec<_>>()` or `map.keys().cloned().collect::<Vec<_>>()`",
    note = "in place of `items.drain(..)`, write `std::mem::take(&mut items)`"
)]
pub trait BorrowedByLoop {}

#[diagnostic::on_unimplemented(
    message = "a borrow of this local is held across a yield",
    label = "this `{Self}` is borrowed here, and the borrow is used after a yield",
    note = "a scenario's locals move at each yield, so none can borrow another",
    note = "keep a clone or an index, or borrow again after the yield"
)]
pub trait BorrowedAcrossYield {}

pub struct MaybeReference<Local, T: ?Sized>(MaybeOwner<T>, PhantomData<Local>);
pub struct MaybeOwner<T: ?Sized>(NoOwner, PhantomData<T>);
pub struct NoOwner;
falls_back!([Local, T: ?Sized] MaybeReference<Local, T> => MaybeOwner<T>);
falls_back!([T: ?Sized] MaybeOwner<T> => NoOwner);

/// The probe for a local or its field, from which something that is kept across a yield seems to
/// borrow.
pub fn borrowed_from<Local, T: ?Sized>(_local: &Local, _place: &T) -> MaybeReference<Local, T> {
    MaybeReference(MaybeOwner(NoOwner, PhantomData), PhantomData)
}

/// A local that is itself a reference is fine to borrow through, since its target does not move
/// with it.
impl<Local: ?Sized, T: ?Sized> MaybeReference<&Local, T> {
    pub fn borrowed_by_loop(&self) -> NoBorrow {
        NoBorrow
    }

    pub fn borrowed_across_yield(&self) -> NoBorrow {
        NoBorrow
    }
}

impl<T: Owner> MaybeOwner<T> {
    pub fn borrowed_by_loop(&self) -> Reported
    where
        T: BorrowedByLoop,
    {
        Reported
    }

    pub fn borrowed_across_yield(&self) -> Reported
    where
        T: BorrowedAcrossYield,
    {
        Reported
    }
}

impl NoOwner {
    pub fn borrowed_by_loop(&self) -> NoBorrow {
        NoBorrow
    }

    pub fn borrowed_across_yield(&self) -> NoBorrow {
        NoBorrow
    }
}

/// The result of a probe that finds no borrow. The borrower's value goes through it unchanged.
pub struct NoBorrow;

impl NoBorrow {
    pub fn pass<T>(self, value: T) -> T {
        value
    }
}

/// The result of a probe that fails. It hides the borrower's type, whose lack of `Clone` would be a
/// second error.
pub struct Reported;

impl Reported {
    pub fn pass<T, Any>(self, _value: T) -> Any {
        never()
    }
}

/// Makes rustc blame the yield for a borrow that only rustc can see. The error quotes the line of
/// the bound, with its comment.
pub fn outlives_yield<T>(local: T) -> T
where
    T: 'static, // What is used after a yield cannot borrow a local: keep a clone or an index.
{
    local
}
