//! The error for a goal that has no best value, with the strict bounds that are at fault.

use foldhash::HashSet;

use super::Goal;
use crate::deadline;
use crate::error::Error;
use crate::formula::{Assignment, Evaluator, Expr, Layers, Number, Op};

/// The error names this many strict bounds at most.
const MAX_NAMED: usize = 3;

impl Goal {
    pub(super) fn unbounded(&self) -> Error {
        self.no_optimum("has no best value: it is unbounded")
    }

    /// For a cost that comes ever closer to `limit`. The solution `near` all but reaches it.
    pub(super) fn approached(&self, limit: &Number, hard: &[&[Expr]], near: &Assignment) -> Error {
        let limit = self.value_at(limit);
        let mut why =
            format!("has no best value: it comes ever closer to {limit}, and never reaches it");
        let cost = self.cost();
        let formulas = hard.iter().copied().flatten().chain([&cost]);
        for (left, op, right) in strict_bounds(formulas, near).into_iter().take(MAX_NAMED) {
            let written = |op| Expr::binary(op, left.clone(), right.clone());
            let (closed, beyond) = if op == Op::Lt {
                (Op::Le, Op::Gt)
            } else {
                (Op::Ge, Op::Lt)
            };
            why += &format!(
                "; the bound `{}` is strict: require `{}` instead, or block only `{}`",
                written(op),
                written(closed),
                written(beyond)
            );
        }
        self.no_optimum(&why)
    }
}

/// The strict inequalities that `near` only just meets, and that a formula or a range insists on.
fn strict_bounds<'a>(
    formulas: impl Iterator<Item = &'a Expr>,
    near: &Assignment,
) -> Vec<(Expr, Op, Expr)> {
    let (values, margin) = (
        Layers(near, None),
        Number::from_f64(1e-40).unwrap_or(Number::ZERO),
    );
    let mut evaluator = Evaluator::new(&values);
    let mut side = |left: &Expr, right: &Expr| {
        let gap = evaluator.number(left)?.minus(&evaluator.number(right)?);
        (!gap.is_zero() && gap.abs() < margin)
            .then(|| if gap.is_negative() { Op::Lt } else { Op::Gt })
    };
    let (mut bounds, mut seen) = (Vec::new(), HashSet::default());
    let mut pending: Vec<&Expr> = formulas.collect();
    pending.reverse();
    while let Some(part) = pending.pop() {
        deadline::check();
        match part.parts() {
            _ if !seen.insert(part) => {}
            Some((op, args)) => {
                if let (Some(opposite), [left, right]) = (op.opposite(), args)
                    && let Some(side) = side(left, right)
                    && ([op, opposite].contains(&side) || matches!(op, Op::Eq | Op::Ne))
                {
                    bounds.push((left.clone(), side, right.clone()));
                }
                pending.extend(args.iter().rev());
            }
            None => {}
        }
    }
    for variable in near.variables() {
        let range = super::propagation::Interval::of(variable);
        for end in [range.lower, range.upper]
            .into_iter()
            .flatten()
            .filter(|end| end.open)
        {
            let (left, right) = (Expr::Var(variable), end.value.into());
            bounds.extend(side(&left, &right).map(|op| (left, op, right)));
        }
    }
    bounds
}
