//! A sum of products that is brought to lowest terms once, and not after each term.
//!
//! Reducing a large fraction costs several times as much as adding it. The terms of a long sum most
//! often share a denominator, so that leaving them unreduced makes the numbers no larger.

use dashu_int::ops::{BitTest, DivRem, Gcd};
use dashu_int::{IBig, UBig};
use dashu_ratio::RBig;

use super::Number;
use crate::deadline;

/// Past this many bits in a denominator, the sum is reduced as it goes.
const MAX_BITS: usize = 4096;

#[derive(Clone)]
pub(crate) struct Sum {
    reduced: Number,
    /// A fraction, not in lowest terms, that is yet to be added to `reduced`.
    pending: Option<Box<(IBig, UBig)>>,
}

impl From<Number> for Sum {
    fn from(reduced: Number) -> Self {
        let pending = None;
        Self { reduced, pending }
    }
}

impl Sum {
    #[inline]
    pub fn add_product(&mut self, a: &Number, b: &Number) {
        if a.is_zero()
            || b.is_zero()
            || self.pending.is_none() && self.reduced.add_small_product(a, b)
        {
            return;
        }
        match a.parts(MAX_BITS).zip(b.parts(MAX_BITS)) {
            Some((a, b)) => self.defer(&*a.0 * &*b.0, &*a.1 * &*b.1),
            None => self.reduced.add_product(a, b),
        }
    }

    fn defer(&mut self, numerator: IBig, denominator: UBig) {
        deadline::check();
        let Some((sum, common)) = self.pending.as_deref_mut() else {
            self.pending = Some(Box::new((numerator, denominator)));
            return;
        };
        let (quotient, remainder) = (&*common).div_rem(&denominator);
        if remainder.is_zero() {
            *sum += numerator * quotient;
            return;
        }
        let shared = remainder.gcd(&denominator);
        let missing = denominator / &shared;
        *sum = &*sum * &missing + numerator * (&*common / shared);
        *common *= missing;
        if common.bit_len() > MAX_BITS {
            self.settle();
        }
    }

    /// The sum so far.
    pub fn total(&mut self) -> &Number {
        if self.pending.is_some() {
            let reduced = self.reduced.parts(MAX_BITS).filter(|it| !it.0.is_zero());
            if let Some((numerator, denominator)) =
                reduced.map(|it| (it.0.into_owned(), it.1.into_owned()))
            {
                self.reduced = Number::ZERO;
                self.defer(numerator, denominator);
            }
            self.settle();
        }
        &self.reduced
    }

    fn settle(&mut self) {
        if let Some(pending) = self.pending.take() {
            let pending = Number::from_ratio(RBig::from_parts(pending.0, pending.1));
            self.reduced = if self.reduced.is_zero() {
                pending
            } else {
                self.reduced.plus(&pending)
            };
        }
    }
}
