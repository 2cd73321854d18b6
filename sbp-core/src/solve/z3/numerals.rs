//! Numbers to and from z3.
//!
//! z3 4.8.12 can take two irrationals for equal that are not, and so misorder roots. A root is
//! therefore told by rational bounds on it, never by z3's comparisons or by its place.

use z3::ast::{Ast, Dynamic, Int, Real};

use super::algebra::Z3Algebra;
use super::context::Context;
use super::{Failure, raw, terms};
use crate::formula::{Assignment, Enclosure, Irrational, Kind, Number, Variable};

/// The decimal places of bounds on a root, to try until they tell it from the other roots.
const PRECISIONS: [u32; 5] = [20, 80, 320, 1280, 5120];

impl Context {
    pub fn numeral(&mut self, value: &Number, kind: Kind) -> Dynamic {
        numeral(value, kind).unwrap_or_else(|failure| {
            self.failure = Some(failure);
            self.auxiliary(kind)
        })
    }

    /// The values of `variables` in a model, which `value_of` reads. A model leaves out the
    /// variables that do not matter.
    pub fn values(
        &mut self,
        variables: &mut dyn Iterator<Item = Variable>,
        value_of: &dyn Fn(&Dynamic) -> Option<Dynamic>,
    ) -> Result<Assignment, Failure> {
        let value = |variable: Variable| match value_of(&self.constant(variable)) {
            Some(value) => Ok((variable, number(&value)?)),
            None => Ok((variable, variable.domain().default.clone())),
        };
        variables.map(value).collect()
    }
}

pub(super) fn numeral(value: &Number, kind: Kind) -> Result<Dynamic, Failure> {
    if let Some(root) = value.irrational() {
        return root_numeral(root);
    }
    let digits = || value.fraction_text().unwrap_or_default();
    let made = match (kind, value.to_i64()) {
        (Kind::Real, _) => {
            let digits = digits();
            let (numerator, denominator) = digits.split_once('/').unwrap_or((&digits, "1"));
            Real::from_rational_str(numerator, denominator).map(Dynamic::from)
        }
        (_, Some(word)) => Some(Int::from_i64(word).into()),
        (_, None) => digits().parse::<Int>().ok().map(Dynamic::from),
    };
    made.ok_or_else(|| Failure::Broken("it did not take a number".to_owned()))
}

/// A truth value is 0 or 1.
pub(super) fn number(value: &Dynamic) -> Result<Number, Failure> {
    let small = match value.sort_kind() {
        z3::SortKind::Bool => terms::truth(value).as_bool().map(Number::truth),
        z3::SortKind::Int => terms::integer(value).as_i64().map(Number::from),
        _ if raw::is_irrational(value) => return irrational(value),
        _ => (terms::real(value).as_rational())
            .map(|(numerator, denominator)| Number::from(numerator).over(&denominator.into())),
    };
    let is_numeral = || value.kind() == z3::AstKind::Numeral;
    small
        .or_else(|| Number::parse_fraction(&is_numeral().then(|| raw::fraction_text(value))?))
        .ok_or_else(|| Failure::Broken("a value in its answer is no number".to_owned()))
}

fn irrational(value: &Dynamic) -> Result<Number, Failure> {
    let polynomial = raw::polynomial(value)?.into_iter().map(|it| number(&it));
    let polynomial: Vec<Number> = polynomial.collect::<Result<_, _>>()?;
    for places in PRECISIONS {
        if let Some(root) = Irrational::within(&polynomial, bounds(value, places)?, &Z3Algebra) {
            return Ok(root);
        }
    }
    Err(misplaced_root())
}

fn root_numeral(root: &Irrational) -> Result<Dynamic, Failure> {
    let coefficients = root.polynomial.iter().map(|it| numeral(it, Kind::Real));
    let coefficients: Vec<Dynamic> = coefficients.collect::<Result<_, _>>()?;
    let mut candidates = raw::roots(|unknown| {
        let from_highest = coefficients.iter().rev().map(terms::real);
        let polynomial = from_highest.reduce(|sum, next| sum * &unknown + next);
        polynomial.expect("a polynomial with a root has coefficients")
    })?;
    candidates.retain(raw::is_irrational);
    for places in PRECISIONS {
        let mut overlapping = Vec::new();
        for candidate in candidates {
            if root.bounds.overlaps(&bounds(&candidate, places)?) {
                overlapping.push(candidate);
            }
        }
        if let [only] = &overlapping[..] {
            return Ok(only.clone());
        }
        candidates = overlapping;
    }
    Err(misplaced_root())
}

fn bounds(irrational: &Dynamic, places: u32) -> Result<Enclosure, Failure> {
    let [lower, upper] = raw::bounds(irrational, places)?;
    Ok(Enclosure {
        lower: number(&lower)?,
        upper: number(&upper)?,
    })
}

fn misplaced_root() -> Failure {
    Failure::Broken("an irrational number is not where it says".to_owned())
}
