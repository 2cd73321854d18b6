//! Random numbers in an interval.

use fastrand::Rng;

use crate::formula::Number;
use crate::solve::propagation::{End, Interval};

/// Up to this many solutions, each is as likely as another.
pub(super) const MAX_UNIFORM: usize = 100_000;
/// A real interval is cut into this many steps.
const STEPS: i64 = 1_000_000_000;

/// A random number below `count`, which is the same on machines of every word size.
pub(super) fn below(count: usize, rng: &mut Rng) -> usize {
    rng.u64(..count as u64) as usize
}

/// A random value of an interval: uniform if it has both ends, and otherwise mostly near 0.
pub(super) fn within(range: &Interval, rng: &mut Rng) -> Number {
    if let Some(only) = range.point() {
        return only.clone();
    }
    let Some((least, width)) = range.lower.as_ref().zip(range.width()) else {
        // Each doubling is half as likely as the one before.
        let reach = Number::from(8u64 << rng.u64(..).trailing_zeros().min(56));
        let (middle, mut near) = (range.nearest(&Number::ZERO), range.clone());
        near.narrow(false, End::closed(middle.minus(&reach)));
        near.narrow(true, End::closed(middle.plus(&reach)));
        return within(&near, rng);
    };
    least.value.plus(&match width.to_i64() {
        _ if !range.whole => width.times(&Number::from(rng.i64(1..STEPS)).over(&STEPS.into())),
        Some(width) => rng.i64(0..=width).into(),
        None => vast(&width.plus(&Number::ONE), rng),
    })
}

/// An integer below `count`. With 64 bits to spare, the remainder's bias is too small to see.
fn vast(count: &Number, rng: &mut Rng) -> Number {
    let word = Number::from(1u128 << 64);
    let (mut value, mut span) = (Number::from(rng.u64(..)), Number::ONE);
    while span < *count {
        value = value.times(&word).plus(&rng.u64(..).into());
        span = span.times(&word);
    }
    value.remainder(count)
}
