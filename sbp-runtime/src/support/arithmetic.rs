//! Comparisons and arithmetic: Rust's own on Rust values, and a term where there is a variable.

use std::ops::{Add, Div, Mul, Neg, Not, Rem, Sub};

use super::falls_back;
use super::operand::{
    Arithmetic, Constraint, Equatable, Mixed, Operand, Quantity, Remainder, Symbolic, Term,
};
use crate::formula::{Bool, Expr, Int, Op};

/// Rust's numbers. Asking for one type on both sides infers literals as Rust's operators do.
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

macro_rules! pairs {
    ($($pair:ident => $next:ident),*) => {$(
        pub struct $pair<'a, A: ?Sized, B: ?Sized>($next<'a, A, B>);
        falls_back!(['a, A: ?Sized, B: ?Sized] $pair<'a, A, B> => $next<'a, A, B>);
    )*};
}
pairs! {
    Numbers => Terms, Terms => LeftBorrowed, LeftBorrowed => RightBorrowed,
    RightBorrowed => BothBorrowed, BothBorrowed => Values
}

pub struct Values<'a, A: ?Sized, B: ?Sized> {
    left: &'a A,
    right: &'a B,
}

#[inline]
pub fn operands<'a, A: ?Sized, B: ?Sized>(left: &'a A, right: &'a B) -> Numbers<'a, A, B> {
    let values = BothBorrowed(Values { left, right });
    Numbers(Terms(LeftBorrowed(RightBorrowed(values))))
}

impl<A: ?Sized, B: ?Sized> Terms<'_, A, B> {
    #[inline]
    fn apply<S>(&self, op: Op) -> Term<S>
    where
        A: Operand,
        B: Operand,
    {
        Term::new(Expr::binary(op, self.left.expr(), self.right.expr()))
    }
}

macro_rules! term_operators {
    ($($method:ident: $relation:ident => $sort:ty, $op:expr;)*) => {
        impl<A: Mixed<B> + ?Sized, B: ?Sized> Terms<'_, A, B> {$(
            #[inline]
            pub fn $method(&self) -> Term<$sort>
            where
                A: Operand<Sort: $relation<B::Sort>>,
                B: Operand,
            {
                self.apply($op)
            }
        )*}
    };
}

type Widest<A, B> = <<A as Operand>::Sort as Arithmetic<<B as Operand>::Sort>>::Output;

term_operators! {
    op_eq: Equatable => Bool, Op::Eq;
    op_ne: Equatable => Bool, Op::Ne;
    op_lt: Arithmetic => Bool, Op::Lt;
    op_le: Arithmetic => Bool, Op::Le;
    op_gt: Arithmetic => Bool, Op::Gt;
    op_ge: Arithmetic => Bool, Op::Ge;
    op_add: Arithmetic => Widest<A, B>, Op::Add;
    op_sub: Arithmetic => Widest<A, B>, Op::Sub;
    op_mul: Arithmetic => Widest<A, B>, Op::Mul;
    op_div: Arithmetic => Widest<A, B>, <A::Sort as Arithmetic<B::Sort>>::DIVISION;
    op_rem: Remainder => Int, Op::Remainder;
    op_min: Arithmetic => Widest<A, B>, Op::Min;
    op_max: Arithmetic => Widest<A, B>, Op::Max;
}

macro_rules! rust_comparisons {
    ($($method:ident: $bound:ident $op:tt;)*) => {
        impl<T: Primitive> Numbers<'_, T, T> {$(
            #[inline]
            pub fn $method(&self) -> bool {
                self.left $op self.right
            }
        )*}

        impl<A: ?Sized, B: ?Sized> Values<'_, A, B> {$(
            #[inline]
            pub fn $method(&self) -> bool
            where
                A: $bound<B>,
            {
                self.left $op self.right
            }
        )*}
    };
}
rust_comparisons! {
    op_eq: PartialEq ==;
    op_ne: PartialEq !=;
    op_lt: PartialOrd <;
    op_le: PartialOrd <=;
    op_gt: PartialOrd >;
    op_ge: PartialOrd >=;
}

macro_rules! number_arithmetic {
    ($pair:ty: $($method:ident $op:tt)*) => {
        impl<T: Primitive> $pair {$(
            #[inline]
            #[track_caller]
            pub fn $method(&self) -> T {
                let (left, right): (&T, &T) = (self.left, self.right);
                *left $op *right
            }
        )*}
    };
}

macro_rules! rust_arithmetic {
    ($($method:ident: $bound:ident $op:tt;)*) => {
        number_arithmetic!(Numbers<'_, T, T>: $($method $op)*);
        number_arithmetic!(LeftBorrowed<'_, &T, T>: $($method $op)*);
        number_arithmetic!(RightBorrowed<'_, T, &T>: $($method $op)*);
        number_arithmetic!(BothBorrowed<'_, &T, &T>: $($method $op)*);

        impl<A, B> Values<'_, A, B> {$(
            #[inline]
            #[track_caller]
            pub fn $method(&self) -> A::Output
            where
                A: Clone + $bound<B>,
                B: Clone,
            {
                self.left.clone() $op self.right.clone()
            }
        )*}
    };
}
rust_arithmetic! {
    op_add: Add +;
    op_sub: Sub -;
    op_mul: Mul *;
    op_div: Div /;
    op_rem: Rem %;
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
    pub fn op_min(&self) -> Term<Widest<A, B>>
    where
        A: Operand<Sort: Arithmetic<B::Sort>>,
        B: Operand,
    {
        Term::new(Expr::binary(Op::Min, self.left.expr(), self.right.expr()))
    }

    pub fn op_max(&self) -> Term<Widest<A, B>>
    where
        A: Operand<Sort: Arithmetic<B::Sort>>,
        B: Operand,
    {
        Term::new(Expr::binary(Op::Max, self.left.expr(), self.right.expr()))
    }
}

pub struct OneNumber<'a, T>(OneTerm<'a, T>);
pub struct OneTerm<'a, T>(OneValue<'a, T>);
pub struct OneValue<'a, T> {
    value: &'a T,
}
falls_back!(['a, T] OneNumber<'a, T> => OneTerm<'a, T>);
falls_back!(['a, T] OneTerm<'a, T> => OneValue<'a, T>);

#[inline]
pub fn operand<T>(value: &T) -> OneNumber<'_, T> {
    OneNumber(OneTerm(OneValue { value }))
}

impl<T: Primitive> OneNumber<'_, T> {
    #[inline]
    #[track_caller]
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

impl<T: Symbolic> OneTerm<'_, T> {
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

impl<T> OneValue<'_, T> {
    #[inline]
    pub fn op_not(&self) -> T::Output
    where
        T: Clone + Not,
    {
        !self.value.clone()
    }

    #[inline]
    #[track_caller]
    pub fn op_neg(&self) -> T::Output
    where
        T: Clone + Neg,
    {
        -self.value.clone()
    }

    #[inline]
    pub fn op_abs(&self) -> Term<T::Sort>
    where
        T: Operand<Sort: Quantity>,
    {
        Term::new(Expr::unary(Op::Abs, self.value.expr()))
    }
}

/// Types a literal that is too large for the `i32` on which it would fall back beside a variable.
pub struct BesideTerm<T: ?Sized>(BesideValue, std::marker::PhantomData<T>);
pub struct BesideValue;
falls_back!([T: ?Sized] BesideTerm<T> => BesideValue);

#[inline]
pub fn beside<T: ?Sized>(_other: &T) -> BesideTerm<T> {
    BesideTerm(BesideValue, std::marker::PhantomData)
}

impl<T: Symbolic + ?Sized> BesideTerm<T> {
    #[inline]
    pub fn typed_literal(&self, literal: i128) -> i128 {
        literal
    }
}

impl BesideValue {
    #[inline]
    pub fn typed_literal<T>(&self, literal: T) -> T {
        literal
    }
}
