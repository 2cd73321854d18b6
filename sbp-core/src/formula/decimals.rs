//! `#[decimals]`: the one definition of how a real is rounded on its way to `previous()`.

use std::ops::Bound;

use super::domain::Domain;
use super::{Declaration, Expr, Int, Kind, Number, Op, Range, Real, Sort, Variable};

/// The data by which a variable with `#[decimals]` is rounded.
pub(super) struct Rounding {
    /// The last decimal place, such as 0.01.
    unit: Number,
    /// The values of `previous()`. Rounding may take one just outside the variable's own range.
    pub domain: Domain,
    /// Two variables for proofs: `units` counts the units in the rounded value, and `near` is the
    /// rounded value as a real.
    units: &'static Declaration,
    near: &'static Declaration,
}

impl Rounding {
    pub fn new(whole: &'static Declaration, own: &Domain) -> Option<Box<Self>> {
        let unit = (0..whole.decimals?).fold(Number::ONE, |unit, _| unit.over(&10.into()));
        let end = |bound: &Bound<Number>| match bound {
            Bound::Included(it) | Bound::Excluded(it) => Bound::Included(round(it, &unit).into()),
            Bound::Unbounded => Bound::Unbounded,
        };
        let range = Range::new(end(&own.bounds().0), end(&own.bounds().1));
        let mut domain = Domain::new(Kind::Real, [&range].into_iter());
        (domain.default, domain.unusable) = (round(&own.default, &unit), own.unusable);
        Some(Box::new(Self {
            unit,
            domain,
            units: whole.twin(<Int as Sort>::SHAPE),
            near: whole.twin(<Real as Sort>::SHAPE),
        }))
    }
}

/// The multiple of `unit` that is nearest to `value`. A tie goes to the even multiple.
fn round(value: &Number, unit: &Number) -> Number {
    let two = Number::from(2);
    let half = Number::ONE.over(&two);
    // Whether `value` is at or above the midpoint between `units - 1` and `units`.
    let reaches = |units: &Number| units.minus(&half).times(unit) <= *value;
    let mut units = match value.irrational() {
        None => value.over(unit).plus(&half).floor(),
        // Arithmetic on an irrational needs the solver, so bisect with comparisons alone.
        Some(_) => {
            let mut stride = Number::ONE;
            while reaches(&stride) || !reaches(&stride.negated()) {
                stride = stride.times(&two);
            }
            let mut units = stride.negated();
            while stride >= Number::ONE {
                let higher = units.plus(&stride);
                units = if reaches(&higher) { higher } else { units };
                stride = stride.over(&two);
            }
            units
        }
    };
    if !units.remainder(&two).is_zero() && units.minus(&half).times(unit) == *value {
        units = units.minus(&Number::ONE);
    }
    units.times(unit)
}

impl Variable {
    pub(crate) fn has_decimals(self) -> bool {
        self.declaration().decimals.is_some()
    }

    pub(super) fn rounding(self) -> Option<&'static Rounding> {
        self.declaration().decimals?;
        self.declaration().layout().rounding.as_deref()
    }

    /// What `previous()` is after an event that gives the variable `value`, or leaves it out.
    pub(crate) fn as_previous(self, value: Option<&Number>) -> Number {
        match (value, self.rounding()) {
            (None, _) => self.previous().domain().default.clone(),
            (Some(value), None) => value.clone(),
            (Some(value), Some(rounding)) => round(value, &rounding.unit),
        }
    }

    /// Like [`Self::as_previous`], for a value that is not known. It gives a term for the rounded
    /// value, and the formula that ties the term to this variable if there is any rounding.
    ///
    /// With `marks`, the term is any real within half a unit that keeps its side of each mark.
    /// That covers the rounded value, and spares a prover the integers.
    pub(crate) fn as_previous_term(self, marks: Option<&[Number]>) -> (Expr, Option<Expr>) {
        let Some(Rounding {
            unit, units, near, ..
        }) = self.rounding()
        else {
            return (Expr::Var(self), None);
        };
        let (value, units) = (Expr::Var(self), Expr::Var(self.sibling(units)));
        let with = |term: &Expr, op, number: &Number| {
            Expr::binary(op, term.clone(), number.clone().into())
        };
        let (rounded, half) = (Expr::Var(self.sibling(near)), unit.over(&2.into()));
        let error = Expr::binary(Op::Sub, value.clone(), rounded.clone());
        let mut facts = vec![
            with(&error, Op::Le, &half),
            with(&error, Op::Ge, &half.negated()),
        ];
        if let Some(marks) = marks {
            for (mark, op) in marks.iter().flat_map(|it| [(it, Op::Le), (it, Op::Ge)]) {
                let keeps_side = with(&rounded, op, &round(mark, unit));
                facts.push(Expr::any([with(&value, op, mark).negation(), keeps_side]));
            }
        } else {
            let multiple = Expr::binary(Op::Mul, units.clone(), unit.clone().into());
            let is_no_tie = [&half, &half.negated()].map(|it| with(&error, Op::Ne, it));
            let is_even = with(
                &with(&units, Op::Remainder, &2.into()),
                Op::Eq,
                &Number::ZERO,
            );
            facts.push(Expr::binary(Op::Eq, rounded.clone(), multiple));
            facts.push(Expr::any([Expr::all(is_no_tie), is_even]));
        }
        (rounded, Some(Expr::all(facts)))
    }
}
