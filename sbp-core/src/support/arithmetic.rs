//! Comparisons and arithmetic: Rust's own on Rust values, and a term where there is a variable.

use std::ops::{Add, Div, Mul, Neg, Not, Rem, Sub};

use super::operand::{Arithmetic, Constraint, Fieldless, Operand, Quantity, Remainder, Term};
use super::{fallback_chain, falls_back};
use crate::formula::{Bool, Equatable, Expr, Int, Mixed, Op, Symbolic, Var};

/// Rust's own number types. The probe asks for one such type on both sides, which infers literals
/// as Rust's operators do.
pub trait Primitive:
    Copy
    + PartialOrd
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Div<Output = Self>
    + Rem<Output = Self>
{
    fn least(self, other: Self) -> Self;
    fn greatest(self, other: Self) -> Self;
    fn magnitude(self) -> Self;
}

macro_rules! primitives {
    ($($number:ty)*: |$value:ident| $magnitude:expr) => {$(
        impl Primitive for $number {
            #[inline]
            fn least(self, other: Self) -> Self {
                self.min(other)
            }

            #[inline]
            fn greatest(self, other: Self) -> Self {
                self.max(other)
            }

            #[inline]
            fn magnitude(self) -> Self {
                let $value = self;
                $magnitude
            }
        }
    )*};
}
primitives!(i8 i16 i32 i64 i128 isize f32 f64: |value| value.abs());
primitives!(u8 u16 u32 u64 u128 usize: |value| value);

fallback_chain! {
    ['a, A: ?Sized, B: ?Sized] ['a, A, B]
    Numbers, Arrays, Terms, LeftBorrowed, RightBorrowed, BothBorrowed, Values
}

pub struct Values<'a, A: ?Sized, B: ?Sized> {
    left: &'a A,
    right: &'a B,
}

/// The probe for a binary operator. It tries, in order: two Rust numbers of one type, arrays of
/// enum variables, a pair with a variable in it, numbers behind references, and any other Rust
/// values.
#[inline]
pub fn operands<'a, A: ?Sized, B: ?Sized>(left: &'a A, right: &'a B) -> Numbers<'a, A, B> {
    let values = BothBorrowed(Values { left, right });
    Numbers(Arrays(Terms(LeftBorrowed(RightBorrowed(values)))))
}

/// An array or a slice of variables whose sort is an enum with no fields.
pub trait EnumVariables {}

impl<E: Fieldless> EnumVariables for [Var<E>] {}
impl<T: EnumVariables> EnumVariables for [T] {}
impl<T, const N: usize> EnumVariables for [T; N] where [T]: EnumVariables {}
impl<T: EnumVariables + ?Sized> EnumVariables for &T {}
impl<T: EnumVariables + ?Sized> EnumVariables for &mut T {}

// Released programs rely on Rust's own `==` between such arrays, which compares the variables and
// not their values. Arrays of `Int`s do the same.
macro_rules! identities {
    ($($method:ident $op:tt)*) => {
        impl<A: EnumVariables + PartialEq<B> + ?Sized, B: EnumVariables + ?Sized> Arrays<'_, A, B> {$(
            #[deprecated = "this tells whether the arrays have the same variables; to compare \
                            their values, put one side in `formula!(…)`"]
            pub fn $method(&self) -> bool {
                self.left $op self.right
            }
        )*}
    };
}
identities!(op_eq == op_ne !=);

impl<A: ?Sized, B: ?Sized> Terms<'_, A, B> {
    #[inline]
    fn apply<S>(&self, op: Op) -> Term<S>
    where
        A: Operand,
        B: Operand,
    {
        let left = self.left.expr();
        Term::new(match (op, &left) {
            (Op::Eq | Op::Ne, Expr::Var(variable)) if let Some(value) = self.right.encoding() => {
                Expr::pinned(op, *variable, value)
            }
            (Op::Eq | Op::Ne, _) => Expr::compare(op, left, self.right.expr()),
            _ => Expr::binary(op, left, self.right.expr()),
        })
    }
}

// A bound is spelt out on its line, since rustc quotes that line when the bound is not met. No
// return type here is an associated type: one that did not exist would hide the method instead.
macro_rules! term_operators {
    ($($method:ident $(<$output:ident>)? -> $sort:ident where [$($bound:tt)*] = $op:expr;)*) => {
        impl<A: Mixed<B> + ?Sized, B: ?Sized> Terms<'_, A, B> {$(
            pub fn $method $(<$output>)? (&self) -> Term<$sort>
            where
                A: Operand<Sort: $($bound)*>,
                B: Operand,
            {
                self.apply($op)
            }
        )*}
    };
}

term_operators! {
    op_eq -> Bool where [Equatable<B::Sort>] = Op::Eq;
    op_ne -> Bool where [Equatable<B::Sort>] = Op::Ne;
    op_lt -> Bool where [Arithmetic<B::Sort>] = Op::Lt;
    op_le -> Bool where [Arithmetic<B::Sort>] = Op::Le;
    op_gt -> Bool where [Arithmetic<B::Sort>] = Op::Gt;
    op_ge -> Bool where [Arithmetic<B::Sort>] = Op::Ge;
    op_add<S> -> S where [Arithmetic<B::Sort, Output = S>] = Op::Add;
    op_sub<S> -> S where [Arithmetic<B::Sort, Output = S>] = Op::Sub;
    op_mul<S> -> S where [Arithmetic<B::Sort, Output = S>] = Op::Mul;
    op_min<S> -> S where [Arithmetic<B::Sort, Output = S>] = Op::Min;
    op_max<S> -> S where [Arithmetic<B::Sort, Output = S>] = Op::Max;
    op_div<S> -> S where [Arithmetic<B::Sort, Output = S>] = <A::Sort>::DIVISION;
    op_rem -> Int where [Remainder<B::Sort>] = Op::Remainder;
}

macro_rules! rust_comparisons {
    ($($method:ident $op:tt where [$($bound:tt)*];)*) => {
        impl<T: Primitive> Numbers<'_, T, T> {$(
            pub fn $method(&self) -> bool {
                self.left $op self.right
            }
        )*}

        impl<A: ?Sized, B: ?Sized> Values<'_, A, B> {$(
            pub fn $method(&self) -> bool
            where
                A: $($bound)*,
            {
                self.left $op self.right
            }
        )*}
    };
}
rust_comparisons! {
    op_eq == where [PartialEq<B>];
    op_ne != where [PartialEq<B>];
    op_lt < where [PartialOrd<B>];
    op_le <= where [PartialOrd<B>];
    op_gt > where [PartialOrd<B>];
    op_ge >= where [PartialOrd<B>];
}

macro_rules! number_arithmetic {
    ($pair:ty: $($method:ident $op:tt)*) => {
        impl<T: Primitive> $pair {$(
            #[track_caller]
            pub fn $method(&self) -> T {
                let (left, right): (&T, &T) = (self.left, self.right);
                *left $op *right
            }
        )*}
    };
}

macro_rules! rust_arithmetic {
    ($($method:ident $op:tt where [$($bound:tt)*];)*) => {
        number_arithmetic!(Numbers<'_, T, T>: $($method $op)*);
        number_arithmetic!(LeftBorrowed<'_, &T, T>: $($method $op)*);
        number_arithmetic!(RightBorrowed<'_, T, &T>: $($method $op)*);
        number_arithmetic!(BothBorrowed<'_, &T, &T>: $($method $op)*);

        impl<A, B> Values<'_, A, B> {$(
            #[track_caller]
            pub fn $method<C>(&self) -> C
            where
                A: Clone + $($bound)*,
                B: Clone,
            {
                self.left.clone() $op self.right.clone()
            }
        )*}
    };
}
rust_arithmetic! {
    op_add + where [Add<B, Output = C>];
    op_sub - where [Sub<B, Output = C>];
    op_mul * where [Mul<B, Output = C>];
    op_div / where [Div<B, Output = C>];
    op_rem % where [Rem<B, Output = C>];
}

impl<T: Primitive> Numbers<'_, T, T> {
    #[inline]
    pub fn op_min(&self) -> T {
        self.left.least(*self.right)
    }

    #[inline]
    pub fn op_max(&self) -> T {
        self.left.greatest(*self.right)
    }
}

/// `min` and `max` are no Rust operators, so numbers of two types mix in them as in any formula.
impl<A: ?Sized, B: ?Sized> Values<'_, A, B> {
    #[inline]
    pub fn op_min<S>(&self) -> Term<S>
    where
        A: Operand<Sort: Arithmetic<B::Sort, Output = S>>,
        B: Operand,
    {
        Term::new(Expr::binary(Op::Min, self.left.expr(), self.right.expr()))
    }

    #[inline]
    pub fn op_max<S>(&self) -> Term<S>
    where
        A: Operand<Sort: Arithmetic<B::Sort, Output = S>>,
        B: Operand,
    {
        Term::new(Expr::binary(Op::Max, self.left.expr(), self.right.expr()))
    }
}

pub struct UnaryNumber<'a, T>(UnaryTerm<'a, T>);
pub struct UnaryTerm<'a, T>(UnaryValue<'a, T>);
pub struct UnaryValue<'a, T> {
    value: &'a T,
}
falls_back!(['a, T] UnaryNumber<'a, T> => UnaryTerm<'a, T>);
falls_back!(['a, T] UnaryTerm<'a, T> => UnaryValue<'a, T>);

/// The probe for the operand of `-`, `!` or `abs`.
#[inline]
pub fn operand<T>(value: &T) -> UnaryNumber<'_, T> {
    UnaryNumber(UnaryTerm(UnaryValue { value }))
}

impl<T: Primitive> UnaryNumber<'_, T> {
    #[track_caller]
    #[inline]
    pub fn op_neg(&self) -> T
    where
        T: Neg<Output = T>,
    {
        -*self.value
    }

    #[inline]
    pub fn op_abs(&self) -> T {
        self.value.magnitude()
    }
}

impl<T: Symbolic> UnaryTerm<'_, T> {
    #[inline]
    pub fn op_not(&self) -> Term<Bool>
    where
        T: Operand<Sort: Constraint>,
    {
        Term::new(Expr::unary(Op::Not, self.value.expr()))
    }

    #[inline]
    pub fn op_neg(&self) -> Term<T::Sort>
    where
        T: Operand<Sort: Quantity>,
    {
        Term::new(Expr::unary(Op::Neg, self.value.expr()))
    }
}

impl<T> UnaryValue<'_, T> {
    #[inline]
    pub fn op_not<U>(&self) -> U
    where
        T: Clone + Not<Output = U>,
    {
        !self.value.clone()
    }

    #[track_caller]
    #[inline]
    pub fn op_neg<U>(&self) -> U
    where
        T: Clone + Neg<Output = U>,
    {
        -self.value.clone()
    }

    #[inline]
    pub fn op_abs<S: Quantity>(&self) -> Term<S>
    where
        T: Operand<Sort = S>,
    {
        Term::new(Expr::unary(Op::Abs, self.value.expr()))
    }
}

pub struct OtherIsTerm<T: ?Sized>(OtherIsValue, std::marker::PhantomData<T>);
pub struct OtherIsValue;
falls_back!([T: ?Sized] OtherIsTerm<T> => OtherIsValue);

/// The probe for the operand opposite a large integer literal. If that operand is a variable, the
/// literal becomes an `i128`, since Rust would make it an `i32`. Otherwise Rust infers the
/// literal's type as usual.
#[inline]
pub fn other_operand<T: ?Sized>(_other: &T) -> OtherIsTerm<T> {
    OtherIsTerm(OtherIsValue, std::marker::PhantomData)
}

impl<T: Symbolic + ?Sized> OtherIsTerm<T> {
    #[inline]
    pub fn typed_literal(&self, literal: i128) -> i128 {
        literal
    }
}

impl OtherIsValue {
    #[inline]
    pub fn typed_literal<T>(&self, literal: T) -> T {
        literal
    }
}
