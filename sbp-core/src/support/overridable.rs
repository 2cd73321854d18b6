//! `abs`, `max` and the other functions of formulas, in a form that the user's own can override.
//!
//! A `match` on a Rust value may call a function of the user's with such a name. So generated code
//! there imports these functions in a way that the user's names shadow, and calls whichever it
//! gets. `abs`, `min` and `max` here only wrap their arguments. Generated code then calls
//! `.called().operands().op_max()` or the like, which applies the operator to such a wrapper, and
//! passes the result of a user's function on unchanged.

use super::arithmetic::{Numbers, UnaryNumber, operand, operands};
use super::conversion::{Converted, Returned};

pub mod functions {
    use super::{OneArgument, TwoArguments};
    use crate::__private::aggregate::{self, Count};
    use crate::__private::operand::{Constraint, Operand, Term};
    use crate::formula::Bool;

    pub use aggregate::{all, any, distinct, sum};

    pub fn abs<T>(value: T) -> OneArgument<T> {
        OneArgument(value)
    }

    pub fn min<A, B>(left: A, right: B) -> TwoArguments<A, B> {
        TwoArguments(left, right)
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
pub struct OneArgument<T>(T);
/// The arguments of `min` or `max`.
pub struct TwoArguments<A, B>(A, B);

impl<T> Converted<OneArgument<T>> {
    pub fn called(self) -> OneArgument<T> {
        self.0
    }
}

impl<A, B> Converted<TwoArguments<A, B>> {
    pub fn called(self) -> TwoArguments<A, B> {
        self.0
    }
}

impl<T> OneArgument<T> {
    pub fn operands(&self) -> UnaryNumber<'_, T> {
        operand(&self.0)
    }
}

impl<A, B> TwoArguments<A, B> {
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
