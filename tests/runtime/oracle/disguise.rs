//! Real arithmetic that brute force can judge: the same monotonic function on both sides of a
//! comparison changes nothing, or only turns it round.

use sbp_runtime::prelude::*;

#[derive(Clone, Copy)]
pub enum Disguise {
    Add(f64),
    SubtractFrom(f64),
    Multiply(f64),
    Divide(f64),
    Negate,
    /// `t + |t| / 2`
    WithAbs,
    /// `max(t, 2t - 1)`
    WithMax,
    /// `min(t, 3t)`
    WithMin,
    /// A step upward at 1.
    WithIf,
    Sum,
}

impl Disguise {
    pub fn all(constant: f64) -> [Self; 10] {
        [
            Self::Add(constant),
            Self::SubtractFrom(constant),
            Self::Multiply(constant),
            Self::Divide(constant),
            Self::Negate,
            Self::WithAbs,
            Self::WithMax,
            Self::WithMin,
            Self::WithIf,
            Self::Sum,
        ]
    }

    pub fn is_decreasing(self) -> bool {
        match self {
            Self::SubtractFrom(_) | Self::Negate => true,
            Self::Multiply(factor) | Self::Divide(factor) => factor < 0.0,
            _ => false,
        }
    }

    pub fn applied_to(self, t: &Formula<Real>) -> Formula<Real> {
        match self {
            Self::Add(constant) => formula!(t + constant),
            Self::SubtractFrom(constant) => formula!(constant - t),
            Self::Multiply(factor) => formula!(factor * t),
            Self::Divide(divisor) => formula!(t / divisor),
            Self::Negate => formula!(-t),
            Self::WithAbs => formula!(t + abs(t) / 2),
            Self::WithMax => formula!(max(t, 2 * t - 1)),
            Self::WithMin => formula!(min(t, 3 * t)),
            Self::WithIf => formula!(if t < 1 { t } else { t + 0.1 }),
            Self::Sum => formula!(sum([t.clone(), t.clone()])),
        }
    }
}
