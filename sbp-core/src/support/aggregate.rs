//! `all`, `any`, `sum`, `distinct`, `at_most` and `at_least`.

use std::ops::Deref;

use super::falls_back;
use super::operand::{Constraint, Operand, Term, Undecided};
use crate::formula::{Bool, Expr, Int, Real};

#[diagnostic::on_unimplemented(
    message = "cannot sum terms of sort `{Self}`",
    label = "`sum` adds numbers, or counts the constraints that hold"
)]
pub trait Summand {
    type Total;
}

macro_rules! summands {
    ($($sort:ty => $total:ty),*) => {$(
        #[diagnostic::do_not_recommend]
        impl Summand for $sort {
            type Total = $total;
        }
    )*};
}
summands!(Bool => Int, Int => Int, Real => Real, bool => Int, f64 => Real);

macro_rules! integers {
    ($($sort:ty)*) => {$(
        summands!($sort => Int);

        #[diagnostic::do_not_recommend]
        impl Count for $sort {}
    )*};
}
integers!(i8 i16 i32 i64 i128 isize u8 u16 u32 u64 u128 usize);

#[diagnostic::on_unimplemented(
    message = "expected a count, found a term of sort `{Self}`",
    label = "this must be an integer"
)]
pub trait Count {}

#[diagnostic::do_not_recommend]
impl Count for Int {}
#[diagnostic::do_not_recommend]
impl Count for Undecided {}

fn exprs(items: impl IntoIterator<Item: Operand>) -> impl Iterator<Item = Expr> {
    items.into_iter().map(|item| item.expr())
}

pub fn all<I: IntoIterator<Item: Operand<Sort: Constraint>>>(items: I) -> Term<Bool> {
    Term::new(Expr::all(exprs(items)))
}

pub fn any<I: IntoIterator<Item: Operand<Sort: Constraint>>>(items: I) -> Term<Bool> {
    Term::new(Expr::any(exprs(items)))
}

pub fn sum<I, S>(items: I) -> Term<S>
where
    I: IntoIterator<Item: Operand<Sort: Summand<Total = S>>>,
{
    Term::new(Expr::sum(exprs(items)))
}

pub fn distinct<I: IntoIterator<Item: Operand>>(items: I) -> Term<Bool> {
    Term::new(Expr::all_differ(exprs(items).collect()))
}

pub fn at_most<K, I>(count: &K, items: I) -> Term<Bool>
where
    K: Operand<Sort: Count>,
    I: IntoIterator<Item: Operand<Sort: Constraint>>,
{
    Term::new(Expr::at_most(count.expr(), exprs(items)))
}

pub fn at_least<K, I>(count: &K, items: I) -> Term<Bool>
where
    K: Operand<Sort: Count>,
    I: IntoIterator<Item: Operand<Sort: Constraint>>,
{
    Term::new(Expr::at_least(count.expr(), exprs(items)))
}

/// Takes the items of an argument that names an iterator, which uses the iterator up. Method lookup
/// tries this trait before [`Borrowed`].
pub trait Moved: Iterator + Sized {
    fn __sbp_source(self) -> Iterated<Self> {
        Iterated(self)
    }
}

impl<I: Iterator> Moved for I {}

/// Takes the items of an argument that names anything else, through a probe: by reference, by a
/// reference to its `Deref` target, or else from a clone.
pub trait Borrowed {
    fn __sbp_source(&self) -> Collection<'_, Self> {
        Collection(BehindPointer(Cloned { source: self }))
    }
}

impl<T: ?Sized> Borrowed for T {}

pub struct Iterated<I>(I);

impl<I> Iterated<I> {
    pub fn source_items(self) -> I {
        self.0
    }
}

pub struct Collection<'a, T: ?Sized>(BehindPointer<'a, T>);
pub struct BehindPointer<'a, T: ?Sized>(Cloned<'a, T>);
pub struct Cloned<'a, T: ?Sized> {
    source: &'a T,
}
falls_back!(['a, T: ?Sized] Collection<'a, T> => BehindPointer<'a, T>);
falls_back!(['a, T: ?Sized] BehindPointer<'a, T> => Cloned<'a, T>);

impl<'a, T: ?Sized> Collection<'a, T>
where
    &'a T: IntoIterator,
{
    pub fn source_items(&self) -> &'a T {
        self.source
    }
}

impl<'a, T: Deref> BehindPointer<'a, T>
where
    &'a T::Target: IntoIterator,
{
    pub fn source_items(&self) -> &'a T::Target {
        self.source
    }
}

impl<T: ?Sized> Cloned<'_, T> {
    pub fn source_items(&self) -> T
    where
        T: Clone,
    {
        self.source.clone()
    }
}
