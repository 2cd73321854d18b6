//! Conversions that apply to some types, and leave a value of any other as it is.

use super::operand::{Operand, Term};
use crate::formula::{Bool, Formula, Int, Product, Real, View};

/// A value to convert. Method lookup tries the inherent methods, which exist for some `T`, before
/// those of [`Unconverted`], which change nothing.
pub struct Converted<T>(pub T);

/// The result of a user's function that has the name of a formula's function, such as `max`.
pub struct Returned<T>(pub(super) T);

pub trait Unconverted<T>: Sized {
    fn value(self) -> T;

    fn item(self) -> T {
        self.value()
    }

    fn widened(self) -> T {
        self.value()
    }

    fn with_fields(self) -> T {
        self.value()
    }

    fn called(self) -> Returned<T> {
        Returned(self.value())
    }
}

impl<T> Unconverted<T> for Converted<T> {
    fn value(self) -> T {
        self.0
    }
}

impl<S> Converted<Term<S>> {
    /// Makes a `Formula` of the term that a closure gives to `all` and the like, as `formula!`
    /// would.
    pub fn item(self) -> Formula<S> {
        Formula::from_expr(self.0.take())
    }
}

/// The sorts whose terms widen to a `Bool`, an `Int` or a `Real`.
pub trait Widened: Operand {}

macro_rules! scalars {
    ($($sort:ty)*) => { $(impl Widened for $sort {})* };
}
scalars!(Bool Int Real bool f64 i8 i16 i32 i64 i128 isize u8 u16 u32 u64 u128 usize);

impl<S: Widened> Converted<Formula<S>> {
    /// Widens the sort, so that `formula!(pose.docked)` is a constraint like any other, and not a
    /// `Formula<bool>`.
    pub fn widened(self) -> Formula<S::Sort> {
        Formula::from_expr(self.0.into_expr())
    }
}

impl<S: Product> Converted<Formula<S>> {
    pub fn with_fields(self) -> View<S> {
        self.0.into()
    }
}
