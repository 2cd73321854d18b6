//! Exact numbers. Those that fit in machine words stay off the heap.

use std::borrow::Cow;
use std::cmp::Ordering;
use std::fmt;
use std::hash::{BuildHasher, Hash, Hasher};
use std::io::Write;
use std::num::NonZeroU64;
use std::sync::Arc;

use dashu_int::ops::BitTest;
use dashu_int::{IBig, UBig};
use dashu_ratio::RBig;
use foldhash::fast::FixedState;

use super::effort::require_time_for;
use super::fraction::{self, Fraction};
use super::{Enclosure, Irrational, Operation};
use crate::deadline;

/// An exact number: an integer or fraction of any size, or an irrational root such as √2.
///
/// It prints as an integer, a full decimal or a fraction (`7`, `0.125`, `1/3`). An irrational
/// prints as its nearest `f64`, followed by `…`, and with `{:#}` exactly: √2 is
/// `root(2, x^2 - 2)`, the second real root from the least.
#[derive(Clone)]
pub struct Number(Repr);

/// A value has one representation: what fits in `Small` is never `Large`.
#[derive(Clone)]
enum Repr {
    Small(i64, NonZeroU64),
    Large(Arc<Large>),
}

enum Large {
    Ratio(RBig),
    Irrational(Irrational),
}

impl Number {
    pub(crate) const ZERO: Self = Self::integer(0);
    pub(crate) const ONE: Self = Self::integer(1);

    pub(crate) const fn integer(value: i64) -> Self {
        Self(Repr::Small(value, NonZeroU64::MIN))
    }

    pub(crate) const fn truth(value: bool) -> Self {
        Self::integer(value as i64)
    }

    /// The decimal that `value` prints as, so `0.1` is one tenth. `None` for NaN and infinities.
    pub fn from_f64(value: f64) -> Option<Self> {
        const EXACT_INTEGERS: f64 = (1u64 << 53) as f64;
        if value.abs() < EXACT_INTEGERS && value == (value as i64) as f64 {
            return Some(Self::integer(value as i64));
        }
        let short = fraction::short_decimal(value).map(Self::small);
        short.or_else(|| Self::from_float(value))
    }

    pub(crate) fn from_float(value: impl fmt::LowerExp) -> Option<Self> {
        let mut buffer = std::io::Cursor::new([0; 32]);
        write!(buffer, "{value:e}").ok()?;
        let text = str::from_utf8(&buffer.get_ref()[..buffer.position() as usize]).ok()?;
        let (mantissa, exponent) = text.split_once('e')?;
        let decimals = mantissa.split_once('.').map_or(0, |(_, tail)| tail.len());
        let exponent = exponent.parse::<isize>().ok()? - decimals as isize;
        let digits = mantissa.bytes().filter(u8::is_ascii_digit);
        let magnitude = digits.fold(0, |sum, digit| sum * 10 + i64::from(digit - b'0'));
        let sign = if text.starts_with('-') { -1 } else { 1 };
        if (-19..0).contains(&exponent) {
            let scale = 10u64.pow(exponent.unsigned_abs() as u32);
            return fraction::decimal(sign * magnitude, scale).map(Self::small);
        }
        let digits = IBig::from(sign * magnitude);
        let scale = UBig::from(10u8).pow(exponent.unsigned_abs());
        Some(Self::from_ratio(if exponent < 0 {
            RBig::from_parts(digits, scale)
        } else {
            RBig::from(digits * scale)
        }))
    }

    /// Reads `-12` or `-12/7`.
    pub(crate) fn parse_fraction(text: &str) -> Option<Self> {
        text.parse().ok().map(Self::from_ratio)
    }

    pub(super) fn from_natural(natural: UBig) -> Self {
        Self::from_ratio(natural.into())
    }

    pub(crate) fn to_natural(&self) -> Option<UBig> {
        self.ratio().ok()?.trunc().try_into().ok()
    }

    #[inline]
    fn small((numerator, denominator): Fraction) -> Self {
        Self(Repr::Small(numerator, denominator))
    }

    pub(super) fn from_ratio(ratio: RBig) -> Self {
        let numerator = i64::try_from(ratio.numerator()).ok();
        let denominator = u64::try_from(ratio.denominator()).ok();
        match numerator.zip(denominator.and_then(NonZeroU64::new)) {
            Some((numerator, denominator)) => Self(Repr::Small(numerator, denominator)),
            None => Self(Repr::Large(Arc::new(Large::Ratio(ratio)))),
        }
    }

    pub(crate) fn from_irrational(root: Irrational) -> Self {
        Self(Repr::Large(Arc::new(Large::Irrational(root))))
    }

    /// The numerator and the denominator, unless the number is irrational or either has more than
    /// `bits` bits.
    pub(super) fn parts(&self, bits: usize) -> Option<(Cow<'_, IBig>, Cow<'_, UBig>)> {
        match &self.0 {
            Repr::Small(a, b) => Some((Cow::Owned((*a).into()), Cow::Owned(b.get().into()))),
            Repr::Large(large) => match &**large {
                Large::Ratio(it)
                    if it.numerator().bit_len().max(it.denominator().bit_len()) <= bits =>
                {
                    Some((
                        Cow::Borrowed(it.numerator()),
                        Cow::Borrowed(it.denominator()),
                    ))
                }
                _ => None,
            },
        }
    }

    /// The number as a ratio, or else the irrational that it is.
    fn ratio(&self) -> Result<RBig, &Irrational> {
        match &self.0 {
            Repr::Small(numerator, NonZeroU64::MIN) => Ok(RBig::from(*numerator)),
            Repr::Small(numerator, denominator) => Ok(RBig::from_parts(
                (*numerator).into(),
                denominator.get().into(),
            )),
            Repr::Large(large) => match &**large {
                Large::Ratio(ratio) => Ok(ratio.clone()),
                Large::Irrational(root) => Err(root),
            },
        }
    }

    #[inline]
    pub(crate) fn irrational(&self) -> Option<&Irrational> {
        match &self.0 {
            Repr::Small(..) => None,
            Repr::Large(large) => match &**large {
                Large::Ratio(_) => None,
                Large::Irrational(root) => Some(root),
            },
        }
    }

    /// The number as an `i64`, if it is an integer that fits.
    #[inline]
    pub fn to_i64(&self) -> Option<i64> {
        match self.0 {
            Repr::Small(value, NonZeroU64::MIN) => Some(value),
            _ => None,
        }
    }

    pub(crate) fn to_i128(&self) -> Option<i128> {
        let integer = self.ratio().ok().filter(RBig::is_int)?;
        integer.numerator().try_into().ok()
    }

    /// The nearest `f64`.
    pub fn to_f64(&self) -> f64 {
        const EXACT: u64 = 1 << 53;
        match self.0 {
            Repr::Small(numerator, denominator)
                if numerator.unsigned_abs() <= EXACT && denominator.get() <= EXACT =>
            {
                numerator as f64 / denominator.get() as f64
            }
            _ => match self.ratio() {
                Ok(ratio) => ratio.to_f64().value(),
                Err(root) => root.approximation,
            },
        }
    }

    /// An `f64` within two units in the last place, which is quicker to find than the nearest.
    pub(crate) fn approximate(&self) -> f64 {
        match self.0 {
            Repr::Small(numerator, denominator) => numerator as f64 / denominator.get() as f64,
            Repr::Large(_) => self.to_f64(),
        }
    }

    /// The numerator and the positive denominator in lowest terms. `None` for an irrational.
    pub fn fraction(&self) -> Option<(Self, Self)> {
        let (numerator, denominator) = self.ratio().ok()?.into_parts();
        Some((
            Self::from_ratio(numerator.into()),
            Self::from_ratio(denominator.into()),
        ))
    }

    /// Writes what [`Self::parse_fraction`] reads.
    pub(crate) fn fraction_text(&self) -> Option<String> {
        self.ratio().ok().map(|ratio| ratio.to_string())
    }

    /// Whether the number is whole, of whatever size.
    #[inline]
    pub fn is_integer(&self) -> bool {
        match self.0 {
            Repr::Small(_, denominator) => denominator == NonZeroU64::MIN,
            Repr::Large(_) => self.ratio().is_ok_and(|ratio| ratio.is_int()),
        }
    }

    #[inline]
    pub(crate) fn is_zero(&self) -> bool {
        matches!(self.0, Repr::Small(0, _))
    }

    #[inline]
    pub(crate) fn is_negative(&self) -> bool {
        match self.0 {
            Repr::Small(numerator, _) => numerator < 0,
            Repr::Large(_) => self.compare_large(&Self::ZERO).is_lt(),
        }
    }

    #[inline]
    pub(crate) fn plus(&self, other: &Self) -> Self {
        self.apply(Operation::Add, other, i64::checked_add)
    }

    #[inline]
    pub(crate) fn minus(&self, other: &Self) -> Self {
        self.apply(Operation::Subtract, other, i64::checked_sub)
    }

    #[inline]
    pub(crate) fn times(&self, other: &Self) -> Self {
        self.apply(Operation::Multiply, other, i64::checked_mul)
    }

    #[inline]
    pub(crate) fn add_product(&mut self, a: &Self, b: &Self) {
        if !self.add_small_product(a, b) {
            *self = self.plus(&a.times(b));
        }
    }

    /// Adds `a * b` if the operands and the result fit in machine words, and says whether it did.
    pub(super) fn add_small_product(&mut self, a: &Self, b: &Self) -> bool {
        let (&Repr::Small(p, q), &Repr::Small(a, b), &Repr::Small(c, d)) = (&self.0, &a.0, &b.0)
        else {
            return false;
        };
        let sum = match (q.get() | b.get() | d.get(), p) {
            (1, _) => a
                .checked_mul(c)
                .and_then(|it| it.checked_add(p))
                .map(|it| (it, q)),
            (_, 0) => fraction::product((a, b), (c, d)),
            _ => fraction::product((a, b), (c, d)).and_then(|it| fraction::sum((p, q), it)),
        };
        sum.map(|sum| *self = Self::small(sum)).is_some()
    }

    #[inline]
    pub(crate) fn negated(&self) -> Self {
        match self.0 {
            Repr::Small(a, b) if a != i64::MIN => Self::small((-a, b)),
            _ if let Ok(ratio) = self.ratio() => Self::from_ratio(-ratio),
            _ => Self::ZERO.apply_large(Operation::Subtract, self),
        }
    }

    #[inline]
    pub(crate) fn abs(&self) -> Self {
        if self.is_negative() {
            self.negated()
        } else {
            self.clone()
        }
    }

    /// The greatest integer that is not above this rational.
    pub(crate) fn floor(&self) -> Self {
        match self.0 {
            Repr::Small(a, b) if let Ok(b) = i64::try_from(b.get()) => {
                Self::integer(a.div_euclid(b))
            }
            _ => (self.ratio())
                .map_or_else(|_| self.clone(), |it| Self::from_ratio(it.floor().into())),
        }
    }

    /// Exact division, with `x / 0 = 0`.
    #[inline]
    pub(crate) fn over(&self, divisor: &Self) -> Self {
        match divisor.to_i64() {
            Some(0) => Self::ZERO,
            Some(1) => self.clone(),
            Some(-1) => self.negated(),
            _ => self.apply_to_fractions(Operation::Divide, divisor),
        }
    }

    /// Division of integers, rounded toward zero, with `x / 0 = 0`.
    pub(crate) fn quotient(&self, divisor: &Self) -> Self {
        if divisor.is_zero() {
            return Self::ZERO;
        }
        if let Some(word) =
            (self.to_i64().zip(divisor.to_i64())).and_then(|(a, b)| a.checked_div(b))
        {
            return Self::integer(word);
        }
        let exact = self.over(divisor);
        match exact.is_negative() {
            true => exact.negated().floor().negated(),
            false => exact.floor(),
        }
    }

    /// What [`Self::quotient`] leaves, so `x % 0 = x`.
    pub(crate) fn remainder(&self, divisor: &Self) -> Self {
        self.minus(&self.quotient(divisor).times(divisor))
    }

    #[inline]
    fn apply(
        &self,
        operation: Operation,
        other: &Self,
        on_words: impl FnOnce(i64, i64) -> Option<i64>,
    ) -> Self {
        if let (Some(a), Some(b)) = (self.to_i64(), other.to_i64())
            && let Some(result) = on_words(a, b)
        {
            return Self::integer(result);
        }
        self.apply_to_fractions(operation, other)
    }

    #[inline(never)]
    fn apply_to_fractions(&self, operation: Operation, other: &Self) -> Self {
        if let (&Repr::Small(a, b), &Repr::Small(c, d)) = (&self.0, &other.0)
            && let Some(result) = match operation {
                Operation::Add => fraction::sum((a, b), (c, d)),
                Operation::Subtract => c.checked_neg().and_then(|c| fraction::sum((a, b), (c, d))),
                Operation::Multiply => fraction::product((a, b), (c, d)),
                Operation::Divide => fraction::ratio((a, b), (c, d)),
            }
        {
            return Self::small(result);
        }
        match operation {
            Operation::Multiply if *other == Self::ONE => self.clone(),
            Operation::Multiply if *self == Self::ONE => other.clone(),
            Operation::Add | Operation::Subtract if other.is_zero() => self.clone(),
            Operation::Add if self.is_zero() => other.clone(),
            _ => self.apply_large(operation, other),
        }
    }

    #[cold]
    fn apply_large(&self, operation: Operation, other: &Self) -> Self {
        match (self.ratio(), other.ratio()) {
            (Ok(a), Ok(b)) => {
                require_time_for(operation, &a, &b);
                Self::from_ratio(match operation {
                    Operation::Add => a + b,
                    Operation::Subtract => a - b,
                    Operation::Multiply => a * b,
                    Operation::Divide => a / b,
                })
            }
            (Err(root), _) | (_, Err(root)) => root.algebra.apply(operation, self, other),
        }
    }

    #[cold]
    fn compare_large(&self, other: &Self) -> Ordering {
        if let Some((a, b)) = self.parts(256).zip(other.parts(256)) {
            return (&*a.0 * &*b.1).cmp(&(&*b.0 * &*a.1));
        }
        match (self.ratio(), other.ratio()) {
            (Ok(a), Ok(b)) => {
                deadline::check();
                a.cmp(&b)
            }
            (Err(a), Err(b)) => a.compare(b),
            (Err(root), Ok(_)) => root.compare_with_rational(other),
            (Ok(_), Err(root)) => root.compare_with_rational(self).reverse(),
        }
    }

    /// Two rationals that the number lies between. For a rational, both are the number itself.
    pub(crate) fn enclosure(&self) -> Enclosure {
        let point = || Enclosure {
            lower: self.clone(),
            upper: self.clone(),
        };
        (self.irrational()).map_or_else(point, |root| root.bounds.clone())
    }

    /// About how many bits it takes to write the number exactly.
    pub(crate) fn bits(&self) -> usize {
        match self.ratio() {
            Ok(ratio) => ratio.numerator().bit_len() + ratio.denominator().bit_len(),
            Err(root) => root.polynomial.iter().map(|it| it.bits().max(64)).sum(),
        }
    }
}

macro_rules! from_integers {
    ($($integer:ty)*) => {$(
        impl From<$integer> for Number {
            #[inline]
            fn from(value: $integer) -> Self {
                i64::try_from(value).map_or_else(|_| Self::from_ratio(value.into()), Self::integer)
            }
        }
    )*};
}
from_integers!(i8 i16 i32 i64 i128 isize u8 u16 u32 u64 u128 usize);

impl Ord for Number {
    #[inline]
    fn cmp(&self, other: &Self) -> Ordering {
        match (&self.0, &other.0) {
            (Repr::Small(a, b), Repr::Small(c, d)) if b == d => a.cmp(c),
            (Repr::Small(a, b), Repr::Small(c, d)) => {
                (i128::from(*a) * i128::from(d.get())).cmp(&(i128::from(*c) * i128::from(b.get())))
            }
            _ => self.compare_large(other),
        }
    }
}

impl PartialOrd for Number {
    #[inline]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Number {
    #[inline]
    fn eq(&self, other: &Self) -> bool {
        match (&self.0, &other.0) {
            (Repr::Small(a, b), Repr::Small(c, d)) => a == c && b == d,
            (Repr::Large(_), Repr::Large(_)) => self.compare_large(other).is_eq(),
            _ => false,
        }
    }
}

impl Eq for Number {}

impl Number {
    /// The hash of a number on the heap. An irrational is a root of many polynomials, so all
    /// irrationals hash alike.
    #[cold]
    fn large_hash(&self) -> u64 {
        FixedState::default().hash_one(self.ratio().ok())
    }
}

impl Hash for Number {
    #[inline]
    fn hash<H: Hasher>(&self, state: &mut H) {
        match &self.0 {
            Repr::Small(numerator, denominator) => (numerator, denominator).hash(state),
            Repr::Large(_) => self.large_hash().hash(state),
        }
    }
}

impl fmt::Display for Number {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&match self.ratio() {
            Ok(ratio) => decimal(&ratio).unwrap_or_else(|| ratio.to_string()),
            Err(root) if f.alternate() => root.to_string(),
            Err(root) => format!("{}…", root.approximation),
        })
    }
}

impl fmt::Debug for Number {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

/// The decimal expansion of a fraction, if it ends.
fn decimal(ratio: &RBig) -> Option<String> {
    let denominator = ratio.denominator();
    let twos = denominator.trailing_zeros()?;
    let (mut rest, mut fives) = (denominator >> twos, 0);
    while &rest % 5u8 == 0 {
        rest /= 5u8;
        fives += 1;
    }
    let places = twos.max(fives);
    if !rest.is_one() || places == 0 {
        return None;
    }
    let scaled = (ratio.numerator() * (UBig::from(10u8).pow(places) / denominator)).to_string();
    let (sign, digits) = scaled.split_at(usize::from(scaled.starts_with('-')));
    let padded = "0".repeat((places + 1).saturating_sub(digits.len())) + digits;
    let (whole, decimals) = padded.split_at(padded.len() - places);
    Some(format!("{sign}{whole}.{decimals}"))
}
