//! Arithmetic on fractions of machine words. Each function gives its result in lowest terms, or
//! `None` if that does not fit.

use std::num::NonZeroU64;

pub(super) type Fraction = (i64, NonZeroU64);

#[inline]
fn gcd(a: u64, b: u64) -> u64 {
    let (mut a, mut b) = (a.min(b), a.max(b));
    if a <= 1 {
        return if a == 0 { b } else { 1 };
    }
    let twos = (a | b).trailing_zeros();
    (a, b) = (a >> a.trailing_zeros(), b >> b.trailing_zeros());
    (a, b) = (a.min(b), a.max(b));
    if a > 1 && b >> 4 > a {
        b %= a;
    }
    while a > 1 && b != 0 {
        b >>= b.trailing_zeros();
        (a, b) = (a.min(b), a.abs_diff(b));
    }
    a << twos
}

/// `value / divisor`. Division is slow, and most divisors here are powers of two.
#[inline]
fn divided(value: u64, divisor: u64) -> u64 {
    match divisor.is_power_of_two() {
        true => value >> divisor.trailing_zeros(),
        false => value / divisor,
    }
}

#[inline]
fn signed(negative: bool, size: u64, denominator: u64) -> Option<Fraction> {
    let numerator = match negative {
        true => 0i64.checked_sub_unsigned(size)?,
        false => i64::try_from(size).ok()?,
    };
    Some((numerator, NonZeroU64::new(denominator)?))
}

#[inline]
pub(super) fn sum((a, b): Fraction, (c, d): Fraction) -> Option<Fraction> {
    let (b, d) = (b.get(), d.get());
    let common = if b == d { b } else { gcd(b, d) };
    let (own, other) = if b == d {
        (1, 1)
    } else {
        (divided(b, common), divided(d, common))
    };
    let total = (i128::from(a) * i128::from(other)).checked_add(i128::from(c) * i128::from(own))?;
    let size = u64::try_from(total.unsigned_abs()).ok()?;
    let left = gcd(size, common);
    signed(
        total < 0,
        divided(size, left),
        own.checked_mul(divided(d, left))?,
    )
}

#[inline]
pub(super) fn product((a, b): Fraction, (c, d): Fraction) -> Option<Fraction> {
    cancelled(
        (a < 0) != (c < 0),
        [a.unsigned_abs(), b.get(), c.unsigned_abs(), d.get()],
    )
}

/// The first fraction divided by the second, which must not be zero.
#[inline]
pub(super) fn ratio((a, b): Fraction, (c, d): Fraction) -> Option<Fraction> {
    cancelled(
        (a < 0) != (c < 0),
        [a.unsigned_abs(), b.get(), d.get(), c.unsigned_abs()],
    )
}

/// The product `a/b * c/d`, cancelled crosswise first so that it seldom overflows.
#[inline]
fn cancelled(negative: bool, [a, b, c, d]: [u64; 4]) -> Option<Fraction> {
    let (outer, inner) = (gcd(a, d), gcd(c, b));
    let size = divided(a, outer).checked_mul(divided(c, inner))?;
    signed(
        negative,
        size,
        divided(b, inner).checked_mul(divided(d, outer))?,
    )
}

/// The decimal of at most 15 digits that rounds to `value`, if there is one. No two such decimals
/// round to the same `f64`, so it is the one that `value` prints as.
pub(super) fn short_decimal(value: f64) -> Option<Fraction> {
    let mut scale = 10u64.pow(18);
    while value.abs() * scale as f64 >= 1e15 {
        scale = Some(scale / 10).filter(|scale| *scale > 0)?;
    }
    let digits = (value * scale as f64 + 0.5f64.copysign(value)) as i64;
    if digits as f64 / scale as f64 != value {
        return None;
    }
    decimal(digits, scale)
}

/// `digits / scale` in lowest terms, where `scale` is a power of ten.
pub(super) fn decimal(mut digits: i64, mut scale: u64) -> Option<Fraction> {
    let twos = digits.trailing_zeros().min(scale.trailing_zeros());
    (digits, scale) = (digits >> twos, scale >> twos);
    for fives in [390_625, 390_625, 625, 25, 5] {
        if digits % fives == 0 && scale.is_multiple_of(fives as u64) {
            (digits, scale) = (digits / fives, scale / fives as u64);
        }
    }
    Some((digits, NonZeroU64::new(scale)?))
}

#[cfg(test)]
mod tests {
    use dashu_ratio::RBig;
    use fastrand::Rng;

    use crate::formula::Number;

    fn number(ratio: &RBig) -> Number {
        Number::parse_fraction(&ratio.to_string()).unwrap()
    }

    #[test]
    fn arithmetic_is_that_of_big_ratios() {
        let mut rng = Rng::with_seed(1);
        let mut random = || {
            let numerator = match rng.u8(..16) {
                0 => i64::MIN,
                _ => rng.i64(..) >> rng.u32(..64) << rng.u32(..4),
            };
            let denominator = (rng.u64(..) >> rng.u32(..64) << rng.u32(..8)).max(1);
            RBig::from_parts(numerator.into(), denominator.into())
        };
        for _ in 0..5000 {
            let (a, b) = (random(), random());
            let (x, y) = (number(&a), number(&b));
            assert_eq!(x.plus(&y), number(&(&a + &b)));
            assert_eq!(x.minus(&y), number(&(&a - &b)));
            assert_eq!(x.times(&y), number(&(&a * &b)));
            assert_eq!(x.negated(), number(&-&a));
            assert_eq!(x.floor(), number(&a.floor().into()));
            if !b.is_zero() {
                assert_eq!(x.over(&y), number(&(&a / &b)));
                assert_eq!(x.quotient(&y), number(&(&a / &b).trunc().into()));
            }
        }
    }

    #[test]
    fn a_float_is_the_decimal_that_it_prints_as() {
        let mut rng = Rng::with_seed(1);
        for _ in 0..20_000 {
            let digits = rng.i64(..) >> rng.u32(..64);
            let value: f64 = format!("{digits}e{}", rng.i32(-30..4)).parse().unwrap();
            let text = value.to_string();
            let (whole, decimals) = text.split_once('.').unwrap_or((&text, ""));
            let exact = format!("{whole}{decimals}/1{}", "0".repeat(decimals.len()));
            assert_eq!(
                Number::from_f64(value),
                Number::parse_fraction(&exact),
                "{text}"
            );
        }
    }
}
