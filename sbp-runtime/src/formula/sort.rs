//! Sorts: what a variable ranges over, and which Rust values stand for its values.

use super::{Expr, Number};

/// The sort of truth values.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Bool(());

/// The sort of integers of any size.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Int(());

/// The sort of real numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Real(());

/// A sort, as data.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Kind {
    Bool,
    Int,
    Real,
    Enum(&'static Variants),
}

/// The names of an enum and of its variants, in the order declared.
#[derive(Debug, PartialEq, Eq, Hash)]
#[doc(hidden)]
pub struct Variants {
    pub name: &'static str,
    pub names: &'static [&'static str],
}

/// What a variable can range over: [`Bool`], [`Int`], [`Real`], or an enum that derives `Sort`.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a sort",
    label = "not `Bool`, `Int`, `Real` or an enum that derives `Sort`",
    note = "an enum with no fields becomes a sort with `#[derive(Sort)]`"
)]
pub trait Sort: 'static {
    /// What [`Event::get`](crate::Event::get) gives.
    type Value;

    #[doc(hidden)]
    const KIND: Kind;

    /// Every value is held as a number: 0 or 1 for a `Bool`, the index for a variant.
    #[doc(hidden)]
    fn decode(value: &Number) -> Option<Self::Value>;
}

/// The sorts of numbers: [`Int`] and [`Real`].
pub trait Numeric: Sort + Sealed {}

/// It cannot be named outside, so no enum can claim to be [`Numeric`].
pub trait Sealed {}

impl Sealed for Int {}
impl Sealed for Real {}

impl Numeric for Int {}
impl Numeric for Real {}

/// What `#[derive(Sort)]` implements.
#[doc(hidden)]
pub trait Enumeration: Sized + 'static {
    const VARIANTS: &'static Variants;
    fn index(&self) -> usize;
    fn from_index(index: usize) -> Option<Self>;
}

#[diagnostic::do_not_recommend]
impl Sort for Bool {
    type Value = bool;
    const KIND: Kind = Kind::Bool;

    fn decode(value: &Number) -> Option<bool> {
        Some(!value.is_zero())
    }
}

#[diagnostic::do_not_recommend]
impl Sort for Int {
    type Value = i64;
    const KIND: Kind = Kind::Int;

    fn decode(value: &Number) -> Option<i64> {
        value.to_i64()
    }
}

#[diagnostic::do_not_recommend]
impl Sort for Real {
    type Value = f64;
    const KIND: Kind = Kind::Real;

    fn decode(value: &Number) -> Option<f64> {
        Some(value.to_f64())
    }
}

#[diagnostic::do_not_recommend]
impl<E: Enumeration> Sort for E {
    type Value = E;
    const KIND: Kind = Kind::Enum(E::VARIANTS);

    fn decode(value: &Number) -> Option<E> {
        E::from_index(usize::try_from(value.to_i64()?).ok()?)
    }
}

/// A Rust value that a variable of sort `S` can take.
#[diagnostic::on_unimplemented(
    message = "a variable of sort `{S}` cannot take a `{Self}`",
    note = "`Bool` takes `bool`, `Int` takes integers, `Real` takes integers and floats"
)]
pub trait ValueOf<S: Sort> {
    #[doc(hidden)]
    fn constant(&self) -> Expr;
}

impl ValueOf<Bool> for bool {
    fn constant(&self) -> Expr {
        Expr::Bool(*self)
    }
}

#[diagnostic::do_not_recommend]
impl<E: Enumeration> ValueOf<E> for E {
    fn constant(&self) -> Expr {
        Expr::variant(self)
    }
}

impl<S: Numeric> ValueOf<S> for Number {
    fn constant(&self) -> Expr {
        Expr::Number(self.clone())
    }
}

macro_rules! values_of {
    ($sort:ty: $($value:ty)*) => {$(
        impl ValueOf<$sort> for $value {
            fn constant(&self) -> Expr {
                Expr::from(*self)
            }
        }
    )*};
}
values_of!(Int: i8 i16 i32 i64 i128 isize u8 u16 u32 u64 u128 usize);
values_of!(Real: i8 i16 i32 i64 i128 isize u8 u16 u32 u64 u128 usize f32 f64);
