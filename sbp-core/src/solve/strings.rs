//! A string that the constraints leave open is empty. To a solver it is a number like any other.

use super::Goals;
use crate::formula::{Assignment, Evaluator, Expr, Number, Valuation, Variable};

/// Empties each string that can be emptied, by itself or with all those that equal it.
pub(super) fn empty_open_strings(values: &mut Assignment, hard: [&[Expr]; 2], goals: &Goals) {
    let is_filled = |(leaf, value): &(Variable, &Number)| {
        leaf.is_text() && !leaf.is_input() && !value.is_zero()
    };
    let filled: Vec<_> = values.iter().filter(is_filled).map(|it| it.0).collect();
    if filled.is_empty() {
        return;
    }
    let costs = goals.costs();
    let cost = |values: &Assignment| -> Vec<_> {
        (costs.iter().map(|it| Evaluator::new(values).number(it))).collect()
    };
    let best = cost(values);
    for &leaf in &filled {
        let is_equal = |other: &Variable| values.value(*other) == values.value(leaf);
        let equal: Vec<_> = filled.iter().copied().filter(is_equal).collect();
        for emptied in [&equal[..], &[leaf]] {
            let mut tried = values.clone();
            tried.extend(emptied.iter().map(|leaf| (*leaf, Number::ZERO)));
            if hard.into_iter().flatten().all(|it| tried.satisfies(it)) && cost(&tried) == best {
                *values = tried;
                break;
            }
        }
    }
}
