//! Irrational solutions, held exactly as roots of polynomials.

use std::cmp::Ordering;
use std::fmt;

use super::Number;

pub(crate) struct Irrational {
    /// Integer coefficients, the constant term first.
    pub polynomial: Vec<Number>,
    /// Which real root this is, counting from the least, which is 0.
    pub root: usize,
    pub approximation: f64,
    pub algebra: &'static dyn Algebra,
}

impl Irrational {
    pub fn is_written_like(&self, other: &Self) -> bool {
        self.root == other.root && self.polynomial == other.polynomial
    }
}

impl fmt::Display for Irrational {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let terms = self
            .polynomial
            .iter()
            .enumerate()
            .rev()
            .filter(|(_, factor)| !factor.is_zero());
        let terms = terms.map(|(power, factor)| match (power, factor.to_i64()) {
            (0, _) => factor.to_string(),
            (_, Some(1)) => format!("x^{power}"),
            _ => format!("{factor}*x^{power}"),
        });
        let sum = terms.collect::<Vec<_>>().join(" + ").replace("+ -", "- ");
        write!(f, "root({}, {sum})", self.root + 1)
    }
}

/// Exact arithmetic on irrationals. Only a solver makes them, so it supplies this as well.
pub(crate) trait Algebra: Sync {
    fn apply(&self, operation: Operation, left: &Number, right: &Number) -> Number;
    fn compare(&self, left: &Number, right: &Number) -> Ordering;
}

#[derive(Clone, Copy)]
pub(crate) enum Operation {
    Add,
    Subtract,
    Multiply,
    Divide,
}
