//! What can stand in a formula, and which sorts go together.

use std::cell::Cell;
use std::marker::PhantomData;

pub(super) use crate::formula::Operand;
use crate::formula::{Bool, Encoding, Equatable, Expr, Formula, Int, Mixed, Number, Numeric, Op};
use crate::formula::{Real, Sort, Symbolic, Var, VarOf, View};

/// The result of an operator in a formula. The next operator takes the expression out of the cell,
/// which spares a clone.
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

    pub(super) fn put(&self, expr: Expr) {
        self.0.set(expr);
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
    View: |view| view.term.expr().clone();
    Term: |term| term.take();
}

/// An array of variables is a term, if its values make a Rust array.
macro_rules! arrays {
    ($([$($length:ident)*] $name:ty => $sort:ty;)*) => {$(
        #[diagnostic::do_not_recommend]
        impl<S: Sort<Value = S>, $(const $length: usize),*> Operand for $name {
            type Sort = $sort;
            type Truth = Term<Bool>;

            #[inline]
            fn expr(&self) -> Expr {
                self.term()
            }
        }

        impl<S: Sort<Value = S>, $(const $length: usize),*> Symbolic for $name {}
        impl<S: Sort<Value = S>, Other: ?Sized, $(const $length: usize),*> Mixed<Other> for $name {}
    )*};
}
arrays! {
    [N] [Var<S>; N] => [S; N];
    [N M] [[Var<S>; N]; M] => [[S; N]; M];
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

macro_rules! values {
    ($([$($generics:tt)*] $name:ty => $sort:ty: $expr:expr, $encoding:expr;)*) => {$(
        #[diagnostic::do_not_recommend]
        impl<$($generics)*> Operand for $name {
            type Sort = $sort;
            type Truth = bool;

            #[inline]
            fn expr(&self) -> Expr {
                $expr(self)
            }

            #[inline]
            fn encoding(&self) -> Option<Encoding> {
                $encoding(self)
            }
        }

        impl<Other: Symbolic + ?Sized, $($generics)*> Mixed<Other> for $name {}
    )*};
}
values! {
    [] Bool => Self: Expr::of, |_| None;
    [] Int => Self: Expr::of, |_| None;
    [] Real => Self: Expr::of, |_| None;
    [] str => String: Expr::text, |it| Some(Encoding::of_text(it));
    [] String => Self: Expr::of, |it| Some(Encoding::of(it));
    [T: Sort<Value = T>] Option<T> => Self: Expr::of, |it| Some(Encoding::of(it));
    [T: Sort<Value = T>, const N: usize] [T; N] => Self: Expr::of, |it| Some(Encoding::of(it));
}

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

            #[inline]
            fn encoding(&self) -> Option<Encoding> {
                T::encoding(self)
            }
        }

        impl<T: Symbolic + ?Sized> Symbolic for $reference {}
        impl<T: Mixed<Other> + ?Sized, Other: ?Sized> Mixed<Other> for $reference {}
    )*};
}
references!(&T, &mut T);

/// A sort that no term has, which gives a relation a second `impl`. The sort of an integer literal
/// is inferred late. With only one `impl`, rustc would guess that sort from it, and then blame the
/// literal in terms of `Operand`.
pub enum Undecided {}

#[diagnostic::on_unimplemented(
    message = "expected a constraint, found a term of sort `{Self}`",
    label = "this is not true or false",
    note = "a comparison makes a constraint of it, as in `x > 0` or `tap == Tap::Hot`"
)]
pub trait Constraint {}

#[diagnostic::do_not_recommend]
impl Constraint for Bool {}

#[diagnostic::do_not_recommend]
impl Constraint for bool {}

/// Marks a type that derives `Sort`.
pub trait Derived {}

/// Marks an enum with no fields that derives `Sort`.
pub trait Fieldless {}

trait NoNumber {}

impl NoNumber for String {}
impl<T> NoNumber for Option<T> {}
impl<T, const N: usize> NoNumber for [T; N] {}
impl<E: Derived> NoNumber for E {}

#[diagnostic::do_not_recommend]
impl<S> Equatable<S> for S {}
#[diagnostic::do_not_recommend]
impl<S: NoNumber> Equatable<Undecided> for S {}
#[diagnostic::do_not_recommend]
impl<S: Sort> Equatable<S> for Undecided {}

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
    message = "the branches of this `if` or `match` have different sorts: `{Self}` and `{Other}`",
    label = "both must be numbers, or of one sort"
)]
pub trait Alternative<Other> {
    type Output;
}

#[diagnostic::do_not_recommend]
impl<S> Alternative<S> for S {
    type Output = S;
}

macro_rules! relation {
    ($relation:ident<$other:ty> for $sort:ty $(=> $output:ty $(, $division:ident)?)?) => {
        #[diagnostic::do_not_recommend]
        impl $relation<$other> for $sort {$(
            type Output = $output;
            $(const DIVISION: Op = Op::$division;)?
        )?}
    };
}

/// Relates each sort on the left to each on the right, both ways round.
macro_rules! between {
    ([$($sort:ty)*] $others:tt $rule:ident) => { $(between!(@one $sort, $others $rule);)* };
    (@one $sort:ty, [$($other:ty)*] $rule:ident) => { $($rule!($sort, $other); $rule!($other, $sort);)* };
}

/// Relates each two different sorts of a list.
macro_rules! among {
    ([] $rule:ident) => {};
    ([$first:ty $(, $rest:ty)*] $rule:ident) => {
        between!([$first] [$($rest)*] $rule);
        among!([$($rest),*] $rule);
    };
}

macro_rules! truths {
    ($sort:ty, $other:ty) => {
        relation!(Equatable<$other> for $sort);
        relation!(Alternative<$other> for $sort => Bool);
    };
}

macro_rules! integers {
    ($sort:ty, $other:ty) => {
        relation!(Equatable<$other> for $sort);
        relation!(Alternative<$other> for $sort => Int);
        relation!(Arithmetic<$other> for $sort => Int, Quotient);
        relation!(Remainder<$other> for $sort);
    };
}

macro_rules! reals {
    ($sort:ty, $other:ty) => {
        relation!(Equatable<$other> for $sort);
        relation!(Alternative<$other> for $sort => Real);
        relation!(Arithmetic<$other> for $sort => Real, Div);
    };
}

macro_rules! numbers {
    ($($integer:ty),*; $($real:ty),*) => {
        among!([$($integer),*] integers);
        among!([$($real),*] reals);
        between!([$($integer)*] [$($real)*] reals);
        $(
            relation!(Arithmetic<$integer> for $integer => Int, Quotient);
            relation!(Remainder<$integer> for $integer);
            relation!(Equatable<Undecided> for $integer);
            relation!(Alternative<Undecided> for $integer => Int);
        )*
        $(
            relation!(Arithmetic<$real> for $real => Real, Div);
            relation!(Equatable<Undecided> for $real);
            relation!(Alternative<Undecided> for $real => Real);
        )*
    };
}

among!([Bool, bool] truths);
numbers!(Int, i8, i16, i32, i64, i128, isize, u8, u16, u32, u64, u128, usize; Real, f64);
relation!(Equatable<Undecided> for Bool);
relation!(Equatable<Undecided> for bool);
relation!(Alternative<Undecided> for Bool => Bool);
relation!(Alternative<Undecided> for bool => Bool);
relation!(Alternative<Bool> for Undecided => Bool);

#[diagnostic::on_unimplemented(
    message = "`%` takes integers only",
    label = "both sides must be `Int`"
)]
pub trait Remainder<Other> {}

#[diagnostic::on_unimplemented(
    message = "expected a number, found a term of sort `{Self}`",
    label = "this must be `Int` or `Real`",
    note = "`!` negates a constraint, and `if b {{ 1 }} else {{ 0 }}` makes a number of one"
)]
pub trait Quantity {}

#[diagnostic::do_not_recommend]
impl<S: Numeric> Quantity for S {}
