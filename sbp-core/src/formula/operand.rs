//! What can stand in a formula. Every [`Sort`](super::Sort) can, so generic code needs no more.

use super::{Bool, Encoding, Expr};

#[diagnostic::on_unimplemented(
    message = "a `{Self}` cannot be part of a formula",
    label = "not a variable, a formula or a value of a sort"
)]
#[doc(hidden)]
pub trait Operand {
    type Sort;
    /// What it is as a condition: `bool` for a Rust value, and otherwise a `Term`.
    type Truth: Truth;

    fn expr(&self) -> Expr;

    /// The leaves of a Rust value that is no scalar, which spares building its [`Self::expr`].
    fn encoding(&self) -> Option<Encoding> {
        None
    }
}

/// `bool` for a condition with no variable in it, and otherwise `Term<Bool>`.
#[doc(hidden)]
pub trait Truth: Operand<Sort = Bool> {
    /// What a condition made of this and `Other` is.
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
