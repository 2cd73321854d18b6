//! Irrational solutions, held exactly as roots of polynomials.
//!
//! Rational bounds tell a root from the polynomial's other roots, so comparing needs no solver.

use std::cmp::Ordering;
use std::fmt;

use super::Number;
use super::polynomial::{RootCounter, common_divisor, sign_at};

pub(crate) struct Irrational {
    /// Integer coefficients, the constant term first. No root is a multiple one.
    pub polynomial: Vec<Number>,
    /// Which real root this is, counting from the least, which is 0.
    pub root: usize,
    /// Bounds that enclose no other root, are not roots themselves, and have this root's sign.
    pub bounds: Enclosure,
    /// The nearest `f64`.
    pub approximation: f64,
    pub algebra: &'static dyn Algebra,
}

impl Irrational {
    /// The root of `polynomial` that lies within `bounds`, if exactly one does. It may turn out
    /// to be rational.
    pub fn within(
        polynomial: &[Number],
        bounds: Enclosure,
        algebra: &'static dyn Algebra,
    ) -> Option<Number> {
        let roots = RootCounter::new(polynomial)?;
        let place = roots.up_to(&bounds.lower);
        (roots.up_to(&bounds.upper) == place + 1)
            .then(|| Self::isolated(roots, place, bounds, algebra))
    }

    /// The real root at this place from the least, if the polynomial has one there.
    #[cfg(any(test, feature = "serde"))]
    pub fn at_place(
        polynomial: &[Number],
        place: usize,
        algebra: &'static dyn Algebra,
    ) -> Option<Number> {
        let roots = RootCounter::new(polynomial).filter(|roots| place < roots.total())?;
        let mut upper = Number::from(2);
        while roots.up_to(&upper.negated()) > place || roots.up_to(&upper) <= place {
            upper = upper.times(&upper);
        }
        let lower = upper.negated();
        let mut bounds = Enclosure { lower, upper };
        while roots.up_to(&bounds.lower) < place || roots.up_to(&bounds.upper) > place + 1 {
            bounds.halve(|middle| roots.up_to(middle) > place);
        }
        Some(Self::isolated(roots, place, bounds, algebra))
    }

    /// Makes the number for the only root that is above the lower bound and not above the upper.
    fn isolated(
        roots: RootCounter,
        root: usize,
        mut bounds: Enclosure,
        algebra: &'static dyn Algebra,
    ) -> Number {
        let polynomial = roots.polynomial;
        // A rational root is a multiple of one over the leading coefficient.
        let leading = polynomial[polynomial.len() - 1].abs();
        loop {
            let Enclosure { lower, upper } = &bounds;
            if sign_at(&polynomial, upper).is_eq() {
                return bounds.upper;
            }
            if upper.minus(lower).times(&leading) < Number::ONE {
                let multiple = upper.times(&leading).floor().over(&leading);
                if multiple > *lower && sign_at(&polynomial, &multiple).is_eq() {
                    return multiple;
                }
                if lower.to_f64() == upper.to_f64()
                    && lower.cmp(&Number::ZERO) == upper.cmp(&Number::ZERO)
                    && sign_at(&polynomial, lower).is_ne()
                {
                    break;
                }
            }
            bounds.narrow(&polynomial);
        }
        Number::from_irrational(Self {
            approximation: bounds.lower.to_f64(),
            polynomial,
            root,
            bounds,
            algebra,
        })
    }

    pub fn compare_with_rational(&self, other: &Number) -> Ordering {
        let sign = |point| sign_at(&self.polynomial, point);
        let Enclosure { lower, upper } = &self.bounds;
        match other >= upper || other > lower && sign(other) == sign(upper) {
            true => Ordering::Less,
            false => Ordering::Greater,
        }
    }

    pub fn compare(&self, other: &Self) -> Ordering {
        if self.polynomial == other.polynomial {
            return self.root.cmp(&other.root);
        }
        let (mut ours, mut theirs) = (self.bounds.clone(), other.bounds.clone());
        if ours.overlaps(&theirs) {
            // Two roots are equal if both polynomials have a root where their bounds overlap.
            let common = common_divisor(&self.polynomial, &other.polynomial);
            let (lower, upper) = (
                (&ours.lower).max(&theirs.lower),
                (&ours.upper).min(&theirs.upper),
            );
            if sign_at(&common, lower) != sign_at(&common, upper) {
                return Ordering::Equal;
            }
        }
        while ours.overlaps(&theirs) {
            ours.narrow(&self.polynomial);
            theirs.narrow(&other.polynomial);
        }
        ours.lower.cmp(&theirs.lower)
    }
}

/// Two rationals that a number lies between.
#[derive(Clone)]
pub(crate) struct Enclosure {
    pub lower: Number,
    pub upper: Number,
}

impl Enclosure {
    pub fn overlaps(&self, other: &Self) -> bool {
        self.lower <= other.upper && other.lower <= self.upper
    }

    /// Bounds on the result of `operation` for any two numbers within the two enclosures. A
    /// divisor's enclosure must exclude zero.
    pub fn apply(&self, operation: Operation, other: &Self) -> Self {
        let operate = match operation {
            Operation::Add => Number::plus,
            Operation::Subtract => Number::minus,
            Operation::Multiply => Number::times,
            Operation::Divide => Number::over,
        };
        let with_other = |end| [operate(end, &other.lower), operate(end, &other.upper)];
        let ([a, b], [c, d]) = (with_other(&self.lower), with_other(&self.upper));
        Self {
            lower: (&a).min(&b).min(&c).min(&d).clone(),
            upper: a.max(b).max(c).max(d),
        }
    }

    fn halve(&mut self, keeps_lower_half: impl FnOnce(&Number) -> bool) {
        let middle = self.lower.plus(&self.upper).over(&2.into());
        match keeps_lower_half(&middle) {
            true => self.upper = middle,
            false => self.lower = middle,
        }
    }

    /// Narrows the enclosure to the half that has the polynomial's one root. The upper bound must
    /// not be a root.
    fn narrow(&mut self, polynomial: &[Number]) {
        let below_root = sign_at(polynomial, &self.upper).reverse();
        self.halve(|middle| sign_at(polynomial, middle) != below_root);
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

/// Exact arithmetic on irrationals. Only the solver makes irrationals, so it gives each of them
/// this as well.
pub(crate) trait Algebra: Sync {
    fn apply(&self, operation: Operation, left: &Number, right: &Number) -> Number;
}

#[derive(Clone, Copy)]
pub(crate) enum Operation {
    Add,
    Subtract,
    Multiply,
    Divide,
}

#[cfg(test)]
mod tests {
    use fastrand::Rng;

    use super::*;

    struct NoArithmetic;

    impl Algebra for NoArithmetic {
        fn apply(&self, _: Operation, _: &Number, _: &Number) -> Number {
            unreachable!("comparing needs none")
        }
    }

    fn root(polynomial: &[i64], place: usize) -> Option<Number> {
        let polynomial = Vec::from_iter(polynomial.iter().map(|it| Number::from(*it)));
        Irrational::at_place(&polynomial, place, &NoArithmetic)
    }

    /// A product of factors `a x² - b`, with its roots in order, each as its signed square.
    fn random_polynomial(rng: &mut Rng) -> (Vec<i64>, Vec<Number>) {
        let (mut polynomial, mut squares) = (vec![1], Vec::new());
        for _ in 0..rng.usize(1..=3) {
            let (a, b) = (rng.i64(1..=4), rng.i64(-1..=5));
            let mut product = vec![0; polynomial.len() + 2];
            for (power, factor) in polynomial.iter().enumerate() {
                product[power] -= b * factor;
                product[power + 2] += a * factor;
            }
            polynomial = product;
            let both = [-b, b].map(|it| Number::from(it).over(&a.into()));
            squares.extend(both.into_iter().filter(|_| b >= 0));
        }
        squares.sort();
        squares.dedup();
        (polynomial, squares)
    }

    #[test]
    fn roots_are_ordered_as_their_signed_squares_are() {
        let (mut rng, mut roots) = (Rng::with_seed(1), Vec::new());
        for _ in 0..12 {
            let (polynomial, squares) = random_polynomial(&mut rng);
            assert!(root(&polynomial, squares.len()).is_none());
            for (place, square) in squares.into_iter().enumerate() {
                let (root, float) = (root(&polynomial, place).unwrap(), square.to_f64());
                assert!((root.to_f64() - float.abs().sqrt().copysign(float)).abs() < 1e-15);
                roots.push((root, square));
            }
        }
        assert!(roots.iter().any(|it| it.0.irrational().is_none()));
        for (root, square) in &roots {
            for (other, other_square) in &roots {
                assert_eq!(
                    root.cmp(other),
                    square.cmp(other_square),
                    "{root:#} {other:#}"
                );
                assert_eq!(root == other, square == other_square, "{root:#} {other:#}");
            }
        }
    }

    #[test]
    fn numbers_that_no_float_tells_apart_are_ordered() {
        let (large, two) = (10i64.pow(18), root(&[-2, 0, 1], 1).unwrap());
        assert!(two < root(&[-2 * large - 1, 0, large], 1).unwrap());
        let near = |last| Number::parse_fraction(&format!("14142135623730950488{last}/1{:020}", 0));
        assert!(near(0).unwrap() < two && two < near(1).unwrap());
    }
}
