//! What can stand in a formula, and which sorts go together.

use std::cell::Cell;
use std::marker::PhantomData;

use super::Truth;
use crate::formula::{Bool, Enumeration, Expr, Formula, Int, Number, Numeric, Op, Real, Var};

#[diagnostic::on_unimplemented(
    message = "a `{Self}` cannot be part of a formula",
    label = "not a variable, formula, number, `bool` or enum that derives `Sort`"
)]
pub trait Operand {
    type Sort;
    /// What it is as a condition: `bool` for a Rust value, and otherwise a `Term`.
    type Truth: Truth;

    fn expr(&self) -> Expr;
}

/// An operand that may have a variable in it.
pub trait Symbolic {}

/// Holds when `Self` or `Other` is [`Symbolic`].
pub trait Mixed<Other: ?Sized> {}

/// What an operator gives. The next operator takes the expression out, which spares a clone.
pub struct Term<S>(Cell<Expr>, PhantomData<S>);

impl<S> Term<S> {
    #[inline]
    pub(super) fn new(expr: Expr) -> Self {
        Self(Cell::new(expr), PhantomData)
    }

    #[inline]
    pub(super) fn take(&self) -> Expr {
        self.0.replace(Expr::Bool(false))
    }
}

/// The value of `formula!`.
#[inline]
pub fn formula<T: Operand + ?Sized>(operand: &T) -> Formula<T::Sort> {
    Formula::from_expr(operand.expr())
}

macro_rules! symbolic {
    ($($name:ident: |$this:ident| $expr:expr;)*) => {$(
        #[diagnostic::do_not_recommend]
        impl<S> Operand for $name<S> {
            type Sort = S;
            type Truth = Term<Bool>;

            #[inline]
            fn expr(&self) -> Expr {
                let $this = self;
                $expr
            }
        }

        impl<S> Symbolic for $name<S> {}
        impl<S, Other: ?Sized> Mixed<Other> for $name<S> {}
    )*};
}
symbolic! {
    Var: |var| Expr::Var(var.erased());
    Formula: |formula| Formula::expr(formula).clone();
    Term: |term| term.take();
}

macro_rules! constants {
    ($sort:ty: $($name:ty)*) => {$(
        #[diagnostic::do_not_recommend]
        impl Operand for $name {
            type Sort = $sort;
            type Truth = bool;

            #[inline]
            fn expr(&self) -> Expr {
                Expr::from(self.clone())
            }
        }

        impl<Other: Symbolic + ?Sized> Mixed<Other> for $name {}
    )*};
}
constants!(Bool: bool);
constants!(Int: i8 i16 i32 i64 i128 isize u8 u16 u32 u64 u128 usize);
constants!(Real: f32 f64 Number);

macro_rules! references {
    ($($reference:ty),*) => {$(
        #[diagnostic::do_not_recommend]
        impl<T: Operand + ?Sized> Operand for $reference {
            type Sort = T::Sort;
            type Truth = T::Truth;

            #[inline]
            fn expr(&self) -> Expr {
                T::expr(self)
            }
        }

        impl<T: Symbolic + ?Sized> Symbolic for $reference {}
        impl<T: Mixed<Other> + ?Sized, Other: ?Sized> Mixed<Other> for $reference {}
    )*};
}
references!(&T, &mut T);

/// A sort that nothing has. The sort of an integer literal is known only late, and a relation
/// with one `impl` would guess it first, and then blame the literal in terms of `Operand`.
pub enum Undecided {}

#[diagnostic::on_unimplemented(
    message = "expected a constraint, found a term of sort `{Self}`",
    label = "this is not true or false",
    note = "a comparison makes a constraint of it, as in `x > 0` or `tap == Tap::Hot`"
)]
pub trait Constraint {}

#[diagnostic::do_not_recommend]
impl Constraint for Bool {}

trait NoNumber {}

impl NoNumber for Bool {}
impl<E: Enumeration> NoNumber for E {}

#[diagnostic::on_unimplemented(
    message = "can't compare `{Self}` with `{Other}`",
    label = "the two sides have different sorts",
    note = "numbers compare with numbers, `Bool` with `Bool`, and an enum with itself"
)]
pub trait Equatable<Other> {}

#[diagnostic::do_not_recommend]
impl<S> Equatable<S> for S {}
#[diagnostic::do_not_recommend]
impl Equatable<Real> for Int {}
#[diagnostic::do_not_recommend]
impl Equatable<Int> for Real {}
#[diagnostic::do_not_recommend]
impl Equatable<Undecided> for Int {}
#[diagnostic::do_not_recommend]
impl Equatable<Undecided> for Real {}
#[diagnostic::do_not_recommend]
impl<S: NoNumber> Equatable<Undecided> for S {}
#[diagnostic::do_not_recommend]
impl<S: crate::Sort> Equatable<S> for Undecided {}

#[diagnostic::on_unimplemented(
    message = "this operator takes numbers, not `{Self}` and `{Other}`",
    label = "both sides must be `Int` or `Real`",
    note = "`if b {{ 1 }} else {{ 0 }}` makes a number of a `Bool`"
)]
pub trait Arithmetic<Other> {
    type Output;
    const DIVISION: Op;
}

#[diagnostic::on_unimplemented(
    message = "the branches of this `if` have different sorts: `{Self}` and `{Other}`",
    label = "both must be numbers, or of one sort"
)]
pub trait Alternative<Other> {
    type Output;
}

#[diagnostic::do_not_recommend]
impl<S> Alternative<S> for S {
    type Output = S;
}

macro_rules! relations {
    ($($relation:ident<$other:ty> for $sort:ty => $output:ty $(, $division:ident)?;)*) => {$(
        #[diagnostic::do_not_recommend]
        impl $relation<$other> for $sort {
            type Output = $output;
            $(const DIVISION: Op = Op::$division;)?
        }
    )*};
}
relations! {
    Arithmetic<Int> for Int => Int, Quotient;
    Arithmetic<Real> for Int => Real, Div;
    Arithmetic<Int> for Real => Real, Div;
    Arithmetic<Real> for Real => Real, Div;
    Alternative<Real> for Int => Real;
    Alternative<Int> for Real => Real;
    Alternative<Undecided> for Bool => Bool;
    Alternative<Undecided> for Int => Int;
    Alternative<Undecided> for Real => Real;
    Alternative<Bool> for Undecided => Bool;
}

#[diagnostic::on_unimplemented(
    message = "`%` takes integers only",
    label = "both sides must be `Int`"
)]
pub trait Remainder<Other> {}

#[diagnostic::do_not_recommend]
impl Remainder<Int> for Int {}
#[diagnostic::do_not_recommend]
impl Remainder<Undecided> for Int {}
#[diagnostic::do_not_recommend]
impl Remainder<Int> for Undecided {}

#[diagnostic::on_unimplemented(
    message = "expected a number, found a term of sort `{Self}`",
    label = "this must be `Int` or `Real`",
    note = "`!` negates a constraint, and `if b {{ 1 }} else {{ 0 }}` makes a number of one"
)]
pub trait Quantity {}

#[diagnostic::do_not_recommend]
impl<S: Numeric> Quantity for S {}
