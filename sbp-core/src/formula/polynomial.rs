//! Polynomials with rational coefficients. Each is a slice with the constant term first, and its
//! last coefficient is never zero.

use std::cmp::Ordering;

use super::Number;

/// The sign of the polynomial's value at a rational `point`.
pub(super) fn sign_at(polynomial: &[Number], point: &Number) -> Ordering {
    // With the point's denominator cleared, no fraction needs reducing.
    let (numerator, denominator) = point.fraction().expect("the point is rational");
    let (mut value, mut scale) = (Number::ZERO, Number::ONE);
    for coefficient in polynomial.iter().rev() {
        value = value.times(&numerator).plus(&coefficient.times(&scale));
        scale = scale.times(&denominator);
    }
    value.cmp(&Number::ZERO)
}

/// The greatest common divisor, but for a constant factor.
pub(super) fn common_divisor(first: &[Number], second: &[Number]) -> Vec<Number> {
    let mut chain = remainder_chain(first.to_vec(), second.to_vec());
    chain.pop().unwrap_or_default()
}

/// Counts distinct real roots, by Sturm's theorem.
pub(super) struct RootCounter {
    /// The polynomial, with whole coefficients and with each repeated root reduced to a single one.
    pub polynomial: Vec<Number>,
    chain: Vec<Vec<Number>>,
}

impl RootCounter {
    /// Gives `None` unless the coefficients are whole and the degree is at least one.
    pub fn new(polynomial: &[Number]) -> Option<Self> {
        let is_proper = polynomial.len() > 1 && !polynomial.last()?.is_zero();
        if !is_proper || !polynomial.iter().all(Number::is_integer) {
            return None;
        }
        let powers = polynomial.iter().enumerate().skip(1);
        let derivative = powers.map(|(power, factor)| factor.times(&power.into()));
        let chain = remainder_chain(polynomial.to_vec(), derivative.collect());
        let repeated = chain.last()?;
        if repeated.len() > 1 {
            return Self::new(&whole(divide(polynomial.to_vec(), repeated).0));
        }
        let polynomial = polynomial.to_vec();
        Some(Self { polynomial, chain })
    }

    /// How many roots are not above `point`.
    pub fn up_to(&self, point: &Number) -> usize {
        self.changes_far_below() - self.changes(&|it| sign_at(it, point))
    }

    #[cfg(any(test, feature = "serde"))]
    pub fn total(&self) -> usize {
        self.changes_far_below() - self.changes(&leading_sign)
    }

    fn changes_far_below(&self) -> usize {
        self.changes(&|it| match it.len().is_multiple_of(2) {
            true => leading_sign(it).reverse(),
            false => leading_sign(it),
        })
    }

    /// How often the sign changes along the chain.
    fn changes(&self, sign: &dyn Fn(&[Number]) -> Ordering) -> usize {
        let signs = self.chain.iter().map(|it| sign(it)).filter(|it| it.is_ne());
        let signs = Vec::from_iter(signs);
        signs.windows(2).filter(|pair| pair[0] != pair[1]).count()
    }
}

fn leading_sign(polynomial: &[Number]) -> Ordering {
    polynomial[polynomial.len() - 1].cmp(&Number::ZERO)
}

/// Euclid's algorithm, with each remainder negated, and scaled by a positive number.
fn remainder_chain(first: Vec<Number>, mut next: Vec<Number>) -> Vec<Vec<Number>> {
    let mut chain = vec![first];
    while !next.is_empty() {
        let (_, remainder) = divide(chain[chain.len() - 1].clone(), &next);
        chain.push(next);
        next = whole(remainder.iter().map(Number::negated).collect());
    }
    chain
}

/// The quotient and the remainder.
fn divide(mut rest: Vec<Number>, divisor: &[Number]) -> (Vec<Number>, Vec<Number>) {
    let (leading, lower) = divisor.split_last().expect("the divisor is not zero");
    let mut quotient = Vec::new();
    while rest.len() > lower.len()
        && let Some(highest) = rest.pop()
    {
        let factor = highest.over(leading);
        for (term, part) in rest.iter_mut().rev().zip(lower.iter().rev()) {
            *term = term.minus(&factor.times(part));
        }
        quotient.push(factor);
    }
    quotient.reverse();
    while rest.pop_if(|it| it.is_zero()).is_some() {}
    (quotient, rest)
}

/// The least positive multiple with whole coefficients.
fn whole(polynomial: Vec<Number>) -> Vec<Number> {
    let mut scale = (polynomial.last()).map_or(Number::ONE, |it| Number::ONE.over(&it.abs()));
    for coefficient in &polynomial {
        let (_, denominator) = (coefficient.times(&scale).fraction()).expect("it is rational");
        scale = scale.times(&denominator);
    }
    polynomial.iter().map(|it| it.times(&scale)).collect()
}
