//! Formulas about a solution.

use crate::formula::{Assignment, Expr, Layers, Number, Op, Valuation, Variable};

/// A value for exactly the variables of `formulas`: its default, where `values` has none.
pub(super) fn completed<'a>(
    values: &Assignment,
    formulas: impl IntoIterator<Item = &'a Expr>,
) -> Assignment {
    let (values, variables) = (Layers(values, None), Expr::variables_of(formulas));
    let value = |variable| Some((variable, values.value(variable)?.clone()));
    variables.into_iter().filter_map(value).collect()
}

pub(super) fn differs_from(values: &Assignment) -> Expr {
    Expr::any(
        values
            .iter()
            .map(|(it, value)| compared(it, Op::Ne, value.clone())),
    )
}

pub(super) fn compared(variable: Variable, op: Op, value: Number) -> Expr {
    Expr::binary(op, Expr::Var(variable), variable.constant(value))
}
