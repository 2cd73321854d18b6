//! The functions of formulas, where a function of the user's with the same name comes first.
//!
//! That is so in a `match` that may be Rust's own. Generated code calls whichever is in scope, and
//! then finishes the call if it was one of these.

use super::arithmetic::{Numbers, OneNumber, operand, operands};
use super::conversion::Converted;

pub mod functions {
    use super::{One, Two};
    use crate::__private::aggregate::{self, Count};
    use crate::__private::operand::{Constraint, Operand, Term};
    use crate::formula::Bool;

    pub use aggregate::{all, any, distinct, sum};

    pub fn abs<T>(value: T) -> One<T> {
        One(value)
    }

    pub fn min<A, B>(left: A, right: B) -> Two<A, B> {
        Two(left, right)
    }

    pub use min as max;

    pub fn at_most<K, I>(count: K, items: I) -> Term<Bool>
    where
        K: Operand<Sort: Count>,
        I: IntoIterator<Item: Operand<Sort: Constraint>>,
    {
        aggregate::at_most(&count, items)
    }

    pub fn at_least<K, I>(count: K, items: I) -> Term<Bool>
    where
        K: Operand<Sort: Count>,
        I: IntoIterator<Item: Operand<Sort: Constraint>>,
    {
        aggregate::at_least(&count, items)
    }
}

/// The argument of `abs`.
pub struct One<T>(T);
/// The arguments of `min` or `max`.
pub struct Two<A, B>(A, B);
/// What the user's function gave.
pub struct Returned<T>(pub(super) T);

impl<T> Converted<One<T>> {
    pub fn called(self) -> One<T> {
        self.0
    }
}

impl<A, B> Converted<Two<A, B>> {
    pub fn called(self) -> Two<A, B> {
        self.0
    }
}

impl<T> One<T> {
    pub fn operands(&self) -> OneNumber<'_, T> {
        operand(&self.0)
    }
}

impl<A, B> Two<A, B> {
    pub fn operands(&self) -> Numbers<'_, A, B> {
        operands(&self.0, &self.1)
    }
}

impl<T> Returned<T> {
    pub fn operands(self) -> Self {
        self
    }

    pub fn op_abs(self) -> T {
        self.0
    }

    pub fn op_min(self) -> T {
        self.0
    }

    pub fn op_max(self) -> T {
        self.0
    }
}
