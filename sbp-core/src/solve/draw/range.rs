//! Ranges of integers with bounds in `i128`.

use std::ops::Bound;

use crate::formula::{Kind, Number, Variable};

/// Stands for a missing bound. Every [`to_bound`] is far smaller.
const INFINITY: i128 = 1 << 100;

#[derive(Clone, Copy, PartialEq)]
pub(super) struct Range {
    pub least: i128,
    pub most: i128,
}

impl Range {
    /// The variable's range, unless it is a real or has a bound of 2^90 or more in size.
    #[inline]
    pub fn of(variable: Variable) -> Option<Self> {
        let end = |bound: &Bound<Number>, outward: i128| match bound {
            Bound::Included(value) => to_bound(value),
            Bound::Excluded(value) => Some(to_bound(value)? - outward),
            Bound::Unbounded => Some(outward * INFINITY),
        };
        let (lower, upper) = variable.domain().bounds();
        let range = Self::new(end(lower, -1)?, end(upper, 1)?);
        (!matches!(variable.kind(), Kind::Real)).then_some(range)
    }

    pub fn point(value: i128) -> Self {
        Self::new(value, value)
    }

    /// A value that is too large for a bound becomes ±[`INFINITY`], which compares in the same way.
    pub fn saturating_point(value: &Number) -> Self {
        let beyond = if value.is_negative() { -1 } else { 1 } * INFINITY;
        Self::point(to_bound(value).unwrap_or(beyond))
    }

    /// Its only value, unless it has others or is infinite.
    #[inline]
    pub fn value(self) -> Option<Number> {
        let large = || (self.least.abs() < INFINITY).then(|| self.least.into());
        let small = i64::try_from(self.least).ok().map(Number::integer);
        (self.least == self.most).then(|| small.or_else(large))?
    }

    fn new(least: i128, most: i128) -> Self {
        Self { least, most }
    }

    pub fn below(self) -> Self {
        Self::new(-INFINITY, self.least - 1)
    }

    pub fn above(self) -> Self {
        Self::new(self.most + 1, INFINITY)
    }

    pub fn intersect(self, other: Self) -> Self {
        Self::new(self.least.max(other.least), self.most.min(other.most))
    }

    pub fn is_empty(self) -> bool {
        self.least > self.most
    }

    pub fn has_at_most(self, count: usize) -> bool {
        self.most - self.least < count as i128
    }

    /// How many values it has, which may be infinity.
    pub fn count(self) -> f64 {
        match i64::try_from(self.most - self.least) {
            Ok(width) => width as f64 + 1.0,
            _ if self.least == -INFINITY || self.most == INFINITY => f64::INFINITY,
            _ => (self.most - self.least) as f64,
        }
    }

    /// `Some(true)` if all of `values` are in it, and `Some(false)` if none is.
    #[inline]
    pub fn contains_all(self, values: &Self) -> Option<bool> {
        if values.most < self.least || self.most < values.least {
            return Some(false);
        }
        (self.least <= values.least && values.most <= self.most).then_some(true)
    }
}

/// The number, if a range can have it as an end.
#[inline]
pub(super) fn to_bound(value: &Number) -> Option<i128> {
    let large = || value.to_i128().filter(|it| it.unsigned_abs() < 1 << 90);
    value.to_i64().map(i128::from).or_else(large)
}
