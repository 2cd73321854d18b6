//! What the declaration of a variable expands to.

use std::ops::{Bound, RangeBounds};

use super::operand::{Operand, Undecided};
use crate::formula::{Bool, Declaration, Enumeration, Expr, Int, Number, Range, Real, Var};

/// Makes each element of an array its own variable.
pub const fn number_elements<S>(elements: &mut [Var<S>], declaration: &'static Declaration) {
    let mut index = 0;
    while index < elements.len() {
        elements[index] = Var::declared(declaration, index);
        index += 1;
    }
}

#[diagnostic::on_unimplemented(
    message = "a variable of sort `{Self}` cannot have a range",
    label = "only `Int` and `Real` have ranges",
    note = "to rule a value out, write a scenario that yields `must(…)`"
)]
pub trait Ranged {}

#[diagnostic::do_not_recommend]
impl Ranged for Int {}
#[diagnostic::do_not_recommend]
impl Ranged for Real {}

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

// With one `impl` for a float, rustc would quote it.
limits!(Undecided: f32 f64);

// `Ranged` reports these, and once is enough.
#[diagnostic::do_not_recommend]
impl<T: Operand> Limit<Bool> for T {}
#[diagnostic::do_not_recommend]
impl<T: Operand, E: Enumeration> Limit<E> for T {}

pub fn limit<S, T: Limit<S>>(bound: T) -> Expr {
    bound.expr()
}

pub fn range<S: Ranged>(lower: Bound<Expr>, upper: Bound<Expr>) -> Range {
    Range::new(lower, upper)
}

/// For a range that is given whole, as a constant.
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
