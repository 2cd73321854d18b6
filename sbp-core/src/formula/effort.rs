//! Keeping arithmetic on huge fractions to the deadline.
//!
//! One operation cannot be interrupted, and can take longer than a whole step may. So its time is
//! estimated first. Reducing a fraction dominates, and is quadratic in the number of words.

use std::hint::black_box;
use std::sync::OnceLock;
use std::time::{Duration, Instant};

use dashu_int::UBig;
use dashu_int::ops::{BitTest, Gcd};
use dashu_ratio::RBig;

use super::Operation;
use crate::deadline;

/// An operation on up to this many pairs of words takes some microseconds, and needs no estimate.
const SMALL: usize = 1 << 12;

/// Unwinds, as [`deadline::require`] does, if the operation would end after the step's deadline.
pub(super) fn require_time_for(operation: Operation, left: &RBig, right: &RBig) {
    let below = |it: &RBig| it.denominator().bit_len() / 64;
    let words = |it: &RBig| 1 + it.numerator().bit_len() / 64 + below(it);
    let work = match operation {
        Operation::Add | Operation::Subtract => {
            let across = |a, b| words(a).saturating_mul(1 + below(b));
            across(left, right).max(across(right, left))
        }
        Operation::Multiply | Operation::Divide => words(left).saturating_mul(words(right)),
    };
    if work <= SMALL {
        deadline::check();
    } else if deadline::may_unwind() {
        let seconds = seconds_per_pair() * work as f64;
        deadline::require(Duration::try_from_secs_f64(seconds).unwrap_or(Duration::MAX));
    }
}

/// The time that reducing a fraction takes for each pair of words. It is measured once, since a
/// debug build is many times as slow as a release build.
fn seconds_per_pair() -> f64 {
    static MEASURED: OnceLock<f64> = OnceLock::new();
    *MEASURED.get_or_init(|| {
        // Each of these numbers has 128 words.
        let (left, right) = (UBig::from(3u8).pow(5168), UBig::from(5u8).pow(3528));
        let time = |_| {
            let began = Instant::now();
            black_box(black_box(&left).gcd(&right));
            began.elapsed().as_secs_f64()
        };
        (0..3).map(time).fold(f64::INFINITY, f64::min) / (128.0 * 128.0)
    })
}
