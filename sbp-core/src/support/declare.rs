//! What the declaration of a variable expands to.

use std::any::Any;
use std::ops::{Bound, RangeBounds};

use super::operand::{Derived, Operand, Undecided};
use crate::formula::{Bool, Declaration, Expr, Int, Number, Numeric, Range, Real, Var};
use crate::formula::{Encoder, Leaves, Shape, Sort};

/// [`Sort`] without its supertraits. A type that is no sort then gets one error, and not one for
/// each supertrait.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a sort",
    label = "a variable cannot hold this",
    note = "a struct or an enum of your own becomes a sort with `#[derive(Sort)]`",
    note = "the others are `bool`, the integers, `f64`, `String`, and an `Option` or array of a sort"
)]
pub trait Declarable: Sized {
    const SHAPE: &'static Shape;

    fn encode(&self, leaves: &mut impl Encoder);

    /// Reads a value. It gives `None` if a number does not fit, and also for an alias of `Int` or
    /// the like, which has no value of its own type.
    fn decode(leaves: &mut Leaves<'_>) -> Option<Self>;
}

#[diagnostic::do_not_recommend]
impl<S: Sort> Declarable for S {
    const SHAPE: &'static Shape = <S as Sort>::SHAPE;

    fn encode(&self, leaves: &mut impl Encoder) {
        self.encode_leaves(leaves);
    }

    fn decode(leaves: &mut Leaves<'_>) -> Option<Self> {
        let value: &mut dyn Any = &mut S::decode_leaves(leaves);
        value.downcast_mut::<Option<Self>>()?.take()
    }
}

/// Makes each element of an array its own variable.
pub const fn number_elements<S>(elements: &mut [Var<S>], declaration: &'static Declaration) {
    let mut index = 0;
    while index < elements.len() {
        elements[index] = Var::declared(declaration, index);
        index += 1;
    }
}

#[diagnostic::on_unimplemented(
    message = "a value of sort `{Self}` cannot have a range",
    label = "only numbers have ranges, also in an `Option` or an array",
    note = "to rule a value out, write a scenario that yields `must(…)`"
)]
pub trait Ranged {}

#[diagnostic::do_not_recommend]
impl<S: Numeric> Ranged for S {}
#[diagnostic::do_not_recommend]
impl<S: Ranged> Ranged for Option<S> {}
#[diagnostic::do_not_recommend]
impl<S: Ranged, const N: usize> Ranged for [S; N] {}

#[diagnostic::on_unimplemented(
    message = "a `{Self}` cannot bound a variable of sort `{S}`",
    label = "`Int` takes integers, and `Real` takes integers and floats"
)]
pub trait Limit<S>: Operand {}

macro_rules! limits {
    ($sort:ty: $($number:ty)*) => {$(
        #[diagnostic::do_not_recommend]
        impl Limit<$sort> for $number {}
    )*};
}
limits!(Int: i8 i16 i32 i64 i128 isize u8 u16 u32 u64 u128 usize Number);
limits!(Real: i8 i16 i32 i64 i128 isize u8 u16 u32 u64 u128 usize Number f32 f64);

macro_rules! limited_as {
    ($class:ty: $($sort:ty)*) => {$(
        #[diagnostic::do_not_recommend]
        impl<T: Limit<$class>> Limit<$sort> for T {}
    )*};
}
limited_as!(Int: i8 i16 i32 i64 i128 isize u8 u16 u32 u64 u128 usize);
limited_as!(Real: f64);

#[diagnostic::do_not_recommend]
impl<T: Limit<S>, S> Limit<Option<S>> for T {}
#[diagnostic::do_not_recommend]
impl<T: Limit<S>, S, const N: usize> Limit<[S; N]> for T {}

// If a float had only one `impl` of `Limit`, rustc would quote that `impl` in its error.
limits!(Undecided: f32 f64);

// `Ranged` already reports a range on these sorts, so any bound passes here.
#[diagnostic::do_not_recommend]
impl<T: Operand> Limit<Bool> for T {}
#[diagnostic::do_not_recommend]
impl<T: Operand, E: Derived> Limit<E> for T {}
limited_as!(Bool: bool String);

pub fn limit<S, T: Limit<S>>(bound: T) -> Expr {
    bound.expr()
}

pub fn range<S: Ranged>(lower: Bound<Expr>, upper: Bound<Expr>) -> Range {
    Range::new(lower, upper)
}

#[diagnostic::on_unimplemented(
    message = "a variable of sort `{Self}` cannot have `#[decimals]`",
    label = "only a `Real` is rounded, also in an array"
)]
pub trait Rounded {}

#[diagnostic::do_not_recommend]
impl Rounded for Real {}
#[diagnostic::do_not_recommend]
impl Rounded for f64 {}

pub const fn decimals<S: Rounded>(places: u16) -> u16 {
    places
}

/// The range of a `#[range]` that names a constant, and has no bounds of its own written out.
pub fn range_of<S: Ranged, T: Limit<S>>(range: impl RangeBounds<T>) -> Range {
    Range::new(
        range.start_bound().map(T::expr),
        range.end_bound().map(T::expr),
    )
}

/// Whether a range is empty for certain, given bounds that were rounded to `f64`.
pub const fn is_empty_range(lower: f64, upper: f64, closed: bool) -> bool {
    const EXACT_BELOW: f64 = (1u64 << f64::MANTISSA_DIGITS) as f64;
    // The margin is for an `f32`, which stands for the decimal that it prints as.
    let margin = lower.abs() * f32::EPSILON as f64;
    lower - margin > upper || (!closed && lower == upper && lower.abs() < EXACT_BELOW)
}
