//! The traits of what can stand in a formula. Every [`Sort`](super::Sort) implies them, so a user's
//! generic code needs no other bound. `support/operand.rs` implements them.

use super::{Bool, Encoding, Expr};

#[diagnostic::on_unimplemented(
    message = "a `{Self}` cannot be part of a formula",
    label = "not a variable, a formula or a value of a sort"
)]
#[doc(hidden)]
pub trait Operand {
    type Sort;
    /// The type of a condition that is made of this operand: `bool` for a Rust value, and otherwise
    /// a `Term`.
    type Truth: Truth;

    fn expr(&self) -> Expr;

    /// The leaves of a Rust value that is no scalar. A comparison with a variable uses them, and
    /// need not build [`Self::expr`].
    fn encoding(&self) -> Option<Encoding> {
        None
    }
}

/// The type of a condition: `bool` if it has no variable in it, and otherwise `Term<Bool>`.
#[doc(hidden)]
pub trait Truth: Operand<Sort = Bool> {
    /// The type of a condition that joins this one and `Other`.
    type With<Other: Truth>: Truth;

    fn from_expr(expr: Expr) -> Self;
}

/// An operand that may have a variable in it.
#[doc(hidden)]
pub trait Symbolic {}

/// Holds when `Self` or `Other` is [`Symbolic`].
#[doc(hidden)]
pub trait Mixed<Other: ?Sized> {}

#[diagnostic::on_unimplemented(
    message = "can't compare `{Self}` with `{Other}`",
    label = "the two sides have different sorts",
    note = "numbers compare with numbers, and any other sort with itself"
)]
#[doc(hidden)]
pub trait Equatable<Other> {}
