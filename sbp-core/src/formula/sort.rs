//! Sorts: what a variable ranges over, and which Rust values stand for its values.

use smallvec::SmallVec;

use super::shape::OPTION;
use super::{Equatable, Expr, Field, Formula, Mixed, Number, Operand, Range, Shape};
use super::{Symbolic, Var, View, text};

/// The sort of truth values.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Bool(());

/// The sort of integers of any size.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Int(());

/// The sort of real numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Real(());

/// The sort of a leaf, as data.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[doc(hidden)]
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

/// What a variable can range over: [`Bool`], [`Int`], [`Real`], `bool`, a Rust integer, `f64`,
/// `String`, a type that derives `Sort`, or an `Option` or array of any but the first three.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a sort",
    label = "a variable cannot hold this",
    note = "a struct or an enum of your own becomes a sort with `#[derive(Sort)]`",
    note = "the others are `bool`, the integers, `f64`, `String`, and an `Option` or array of a sort"
)]
pub trait Sort:
    Sized
    + Send
    + Sync
    + 'static
    + Operand<Sort: Equatable<Self>>
    + Equatable<<Self as Operand>::Sort>
    + Mixed<Var<Self>>
{
    /// What [`Event::get`](crate::Event::get) gives.
    type Value: Send + Sync + 'static + Operand<Sort = <Self as Operand>::Sort> + Mixed<Var<Self>>;

    /// The type of a pattern's binding for a term of this sort.
    #[doc(hidden)]
    type Binding: From<Formula<Self>>
        + Clone
        + Operand<Sort = Self>
        + Symbolic
        + Mixed<Self>
        + Mixed<Var<Self>>;

    #[doc(hidden)]
    const SHAPE: &'static Shape;

    #[doc(hidden)]
    fn encode_leaves(&self, leaves: &mut impl Encoder);

    /// Reads one value off the front of `leaves`. It gives `None` if a number does not fit in its
    /// Rust type.
    #[doc(hidden)]
    fn decode_leaves(leaves: &mut Leaves<'_>) -> Option<Self::Value>;
}

/// The values of the active leaves that are still to be read.
pub type Leaves<'a> = std::slice::Iter<'a, Number>;

/// A receiver of the active leaves of a value, in order.
#[doc(hidden)]
pub trait Encoder {
    fn constant(&mut self, leaf: Expr);
    fn float(&mut self, leaf: f64);
    fn text(&mut self, leaf: &str);
}

/// The active leaves of a value, as constants.
#[derive(Default)]
#[doc(hidden)]
pub struct Encoding(pub(crate) SmallVec<[Expr; 4]>);

impl Encoding {
    #[inline]
    pub fn of(value: &impl Sort) -> Self {
        let mut encoding = Self::default();
        value.encode_leaves(&mut encoding);
        encoding
    }

    #[cfg(feature = "serde")]
    pub(crate) fn into_leaves(self) -> impl Iterator<Item = Expr> {
        self.0.into_iter()
    }

    pub(crate) fn of_text(text: &str) -> Self {
        let mut encoding = Self::default();
        encoding.text(text);
        encoding
    }
}

impl Encoder for Encoding {
    #[inline]
    fn constant(&mut self, leaf: Expr) {
        self.0.push(leaf);
    }

    fn float(&mut self, leaf: f64) {
        self.0.push(leaf.into());
    }

    fn text(&mut self, leaf: &str) {
        self.0.push(text::encode(leaf).into());
    }
}

/// Takes a tag off the front of `leaves`, and gives the index of its variant.
#[doc(hidden)]
#[inline]
pub fn variant_index(leaves: &mut Leaves<'_>) -> Option<usize> {
    leaves.next().map(Number::index)
}

/// The sorts of numbers: [`Int`], [`Real`], the Rust integers and `f64`.
pub trait Numeric: Sort + Sealed {}

/// A supertrait that other crates cannot name, so that no type of theirs can be [`Numeric`].
pub trait Sealed {}

macro_rules! scalars {
    ($($sort:ty => $value:ty: $kind:ident, $range:expr, $encode:expr, $decode:expr;)*) => {$(
        #[diagnostic::do_not_recommend]
        impl Sort for $sort {
            type Value = $value;
            type Binding = Formula<Self>;
            const SHAPE: &'static Shape = &Shape::Scalar(Kind::$kind, $range);

            #[inline]
            fn encode_leaves(&self, leaves: &mut impl Encoder) {
                let encode: fn(&Self, &mut _) = $encode;
                encode(self, leaves);
            }

            #[inline]
            fn decode_leaves(leaves: &mut Leaves<'_>) -> Option<$value> {
                let decode: fn(&Number) -> Option<$value> = $decode;
                decode(leaves.next()?)
            }
        }
    )*};
}

// Nothing makes a `Bool`, an `Int` or a `Real`, so there is none to encode.
scalars! {
    Bool => bool: Bool, Range::full, |_, _| {}, |leaf| Some(!leaf.is_zero());
    Int => i64: Int, Range::full, |_, _| {}, Number::to_i64;
    Real => f64: Real, Range::full, |_, _| {}, |leaf| Some(leaf.to_f64());
    bool => bool: Bool, Range::full,
        |it, leaves| Encoder::constant(leaves, (*it).into()), |leaf| Some(!leaf.is_zero());
    f64 => f64: Real, Range::full,
        |it, leaves| Encoder::float(leaves, *it), |leaf| Some(leaf.to_f64());
}

macro_rules! integers {
    ($($integer:ty)*) => {
        scalars! {$(
            $integer => $integer: Int,
            || Range::of::<Int, _>(<$integer>::MIN..=<$integer>::MAX),
            |it, leaves| Encoder::constant(leaves, (*it).into()),
            |leaf| match leaf.to_i64() {
                Some(small) => Self::try_from(small).ok(),
                None => leaf.to_string().parse().ok(),
            };
        )*}
        numeric!($($integer)*);
    };
}

macro_rules! numeric {
    ($($sort:ty)*) => {$(
        impl Sealed for $sort {}
        impl Numeric for $sort {}
    )*};
}
integers!(i8 i16 i32 i64 i128 isize u8 u16 u32 u64 u128 usize);
numeric!(Int Real f64);

#[diagnostic::do_not_recommend]
impl Sort for String {
    type Value = Self;
    type Binding = Formula<Self>;
    const SHAPE: &'static Shape = &Shape::Text;

    #[inline]
    fn encode_leaves(&self, leaves: &mut impl Encoder) {
        leaves.text(self);
    }

    #[inline]
    fn decode_leaves(leaves: &mut Leaves<'_>) -> Option<Self> {
        leaves.next().map(text::decode)
    }
}

#[diagnostic::do_not_recommend]
impl<T: Sort<Value = T>> Sort for Option<T> {
    type Value = Self;
    type Binding = Formula<Self>;
    const SHAPE: &'static Shape = &Shape::Enum(
        &OPTION,
        &[
            &[],
            &[Field {
                name: "0",
                shape: T::SHAPE,
                range: Range::full,
            }],
        ],
    );

    #[inline]
    fn encode_leaves(&self, leaves: &mut impl Encoder) {
        leaves.constant(Expr::Variant(&OPTION, self.is_some().into()));
        self.iter().for_each(|value| value.encode_leaves(leaves));
    }

    #[inline]
    fn decode_leaves(leaves: &mut Leaves<'_>) -> Option<Self> {
        match variant_index(leaves)? {
            0 => Some(None),
            _ => T::decode_leaves(leaves).map(Some),
        }
    }
}

#[diagnostic::do_not_recommend]
impl<T: Sort<Value = T>, const N: usize> Sort for [T; N] {
    type Value = Self;
    type Binding = View<Self>;
    const SHAPE: &'static Shape = &Shape::Array(T::SHAPE, N);

    #[inline]
    fn encode_leaves(&self, leaves: &mut impl Encoder) {
        self.iter().for_each(|value| value.encode_leaves(leaves));
    }

    #[inline]
    fn decode_leaves(leaves: &mut Leaves<'_>) -> Option<Self> {
        let elements: Option<Vec<T>> = (0..N).map(|_| T::decode_leaves(leaves)).collect();
        elements?.try_into().ok()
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

#[diagnostic::do_not_recommend]
impl<S: Sort> ValueOf<S> for S {
    #[inline]
    fn constant(&self) -> Expr {
        Expr::of(self)
    }
}

impl ValueOf<String> for &str {
    #[inline]
    fn constant(&self) -> Expr {
        Expr::text(self)
    }
}

impl<S: Numeric> ValueOf<S> for Number {
    #[inline]
    fn constant(&self) -> Expr {
        Expr::Number(self.clone())
    }
}

macro_rules! values_of {
    ($sort:ty: $($value:ty)*) => {$(
        impl ValueOf<$sort> for $value {
            #[inline]
            fn constant(&self) -> Expr {
                Expr::from(*self)
            }
        }
    )*};
}
values_of!(Bool: bool);
values_of!(Int: i8 i16 i32 i64 i128 isize u8 u16 u32 u64 u128 usize);
values_of!(Real: i8 i16 i32 i64 i128 isize u8 u16 u32 u64 u128 usize f32 f64);
