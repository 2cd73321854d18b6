//! Questions in which each conjunct compares a variable with a constant, and each objective is a
//! variable: a band, or a speed limit.

use smallvec::SmallVec;

use crate::formula::{Assignment, Expr, Layers, Number, Op, Variable};
use crate::solve::budgets;
use crate::solve::propagation::{GaveUp, Interval};
use crate::solve::{Goal, Goals};

const MAX_VARIABLES: usize = 16;

#[derive(Default)]
struct Ranges(SmallVec<[(Variable, Interval); 2]>);

pub(super) fn solve<'a>(
    hard: impl Iterator<Item = &'a Expr>,
    goals: &Goals,
) -> Result<Option<Assignment>, GaveUp> {
    let Some(mut ranges) = Ranges::new(hard)? else {
        return Ok(None);
    };
    for goal in &goals.0 {
        let Goal::Objective(_, cost) = goal else {
            return Err(GaveUp);
        };
        let (variable, upper) = match (cost, cost.parts()) {
            (Expr::Var(variable), _) => (variable, false),
            (_, Some((Op::Neg, [Expr::Var(variable)]))) => (variable, true),
            _ => return Err(GaveUp),
        };
        let range = ranges.of(*variable)?;
        let best = range.end(upper).filter(|end| !end.open).ok_or(GaveUp)?;
        range.compare(Op::Eq, best.value.clone());
    }
    let mut values = Assignment::default();
    for (variable, range) in &ranges.0 {
        values.add(*variable, range.nearest(&variable.domain().default));
    }
    Ok(Some(values))
}

/// Whether the formulas plainly allow nothing but `values`.
pub(in crate::solve) fn is_only_solution<'a>(
    hard: impl Iterator<Item = &'a Expr>,
    values: &Assignment,
) -> bool {
    let is_pinned = |(variable, range): &(Variable, Interval)| {
        range
            .point()
            .is_some_and(|only| Layers(values, None).lookup(*variable) == Some(only))
    };
    matches!(Ranges::new(hard), Ok(Some(ranges)) if ranges.0.iter().all(is_pinned))
}

impl Ranges {
    /// `None` if the formulas have no solution.
    #[inline]
    fn new<'a>(hard: impl Iterator<Item = &'a Expr>) -> Result<Option<Self>, GaveUp> {
        let mut ranges = Self::default();
        for formula in hard {
            if formula.size() > budgets::NODES_FOR_BOUNDS
                || formula.is_nonlinear()
                || formula.is_flawed()
            {
                return Err(GaveUp);
            }
            if !ranges.narrow(formula, true)? {
                return Ok(None);
            }
        }
        Ok(Some(ranges))
    }

    #[inline]
    fn of(&mut self, variable: Variable) -> Result<&mut Interval, GaveUp> {
        let place = self.0.iter().position(|known| known.0 == variable);
        let place = place.unwrap_or(self.0.len());
        if place == MAX_VARIABLES {
            return Err(GaveUp);
        } else if place == self.0.len() {
            self.0.push((variable, Interval::of(variable)));
        }
        Ok(&mut self.0[place].1)
    }

    /// Says whether `formula` can still have the value `wanted`.
    #[inline]
    fn narrow(&mut self, formula: &Expr, wanted: bool) -> Result<bool, GaveUp> {
        let (variable, op, limit) = match (formula, formula.parts()) {
            (Expr::Bool(value), _) => return Ok(*value == wanted),
            (Expr::Var(variable), _) => (variable, Op::Gt, Some(Number::ZERO)),
            (_, Some((Op::Not, [denied]))) => return self.narrow(denied, !wanted),
            (_, Some((op @ (Op::And | Op::Or), parts))) if wanted == (op == Op::And) => {
                let mut parts = parts.iter();
                return parts.try_fold(true, |so_far, part| {
                    Ok(so_far && self.narrow(part, wanted)?)
                });
            }
            (_, Some((op, [Expr::Var(variable), limit]))) => (variable, op, limit.constant()),
            (_, Some((op, [limit, Expr::Var(variable)]))) => {
                (variable, op.mirrored(), limit.constant())
            }
            _ => return Err(GaveUp),
        };
        let opposite = op.opposite().ok_or(GaveUp)?;
        let op = Some(if wanted { op } else { opposite }).filter(|op| *op != Op::Ne);
        let (op, limit) = op.zip(limit).ok_or(GaveUp)?;
        let range = self.of(*variable)?;
        range.compare(op, limit);
        Ok(!range.is_empty())
    }
}
