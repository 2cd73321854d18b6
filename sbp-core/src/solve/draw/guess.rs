//! Rejection sampling within the bounds that propagation finds. It needs no list of solutions.

use fastrand::Rng;

use super::numbers::{self, MAX_UNIFORM};
use crate::formula::{Assignment, Expr, Number, Valuation};
use crate::solve::budgets;
use crate::solve::propagation::{Propagator, Row, System};

/// A uniformly random solution, unless none was hit.
pub(super) fn guess(hard: &[Expr], rng: &mut Rng) -> Option<Assignment> {
    let system = System::new(&[], hard.iter(), &[], budgets::NODES_TO_DRAW).ok()?;
    let mut propagator = Propagator::new(&system, budgets::WORK_TO_DRAW)?;
    if !propagator.propagate().ok()? || !propagator.settle_all() {
        return None;
    }
    let solved = solved_columns(&system, &propagator);
    let mut free: Vec<usize> = system.variables.values().copied().collect();
    free.retain(|column| solved.iter().all(|(_, other)| other != column));

    // Beyond the uniform size, a narrow disjunct must not be lost beside a wide one.
    let counts = free
        .iter()
        .map(|it| propagator.bounds[*it].count().unwrap_or(usize::MAX));
    let is_small = counts.fold(1, usize::saturating_mul) <= MAX_UNIFORM;
    let is_bounded = free
        .iter()
        .all(|it| propagator.bounds[*it].width().is_some());
    let is_convex = propagator.open().count() == propagator.open_rows().count();
    if !(is_small || is_bounded && is_convex) {
        return None;
    }

    let mut values = vec![Number::ZERO; propagator.bounds.len()];
    for (value, range) in values.iter_mut().zip(&propagator.bounds) {
        *value = range.point().cloned().unwrap_or(Number::ZERO);
    }
    (0..budgets::GUESSES).find_map(|_| {
        for column in &free {
            values[*column] = numbers::within(&propagator.bounds[*column], rng);
        }
        for (row, column) in &solved {
            values[*column] = solve_for(row, *column, &values);
            propagator.bounds[*column]
                .contains(&values[*column])
                .then_some(())?;
        }
        let values = system.assignment(|column| values[column].clone());
        hard.iter().all(|it| values.satisfies(it)).then_some(values)
    })
}

/// Equations among variables, each with a column that none before it has. A guess would hardly
/// ever meet one, so that column is worked out from the others.
fn solved_columns<'a>(system: &System, propagator: &Propagator<'a>) -> Vec<(&'a Row, usize)> {
    let mut is_variable = vec![false; propagator.bounds.len()];
    for column in system.variables.values() {
        is_variable[*column] = true;
    }
    let (mut solved, mut used) = (Vec::new(), vec![false; propagator.bounds.len()]);
    for row in propagator.open_rows().filter(|row| row.is_equation) {
        let columns = || row.terms.iter().map(|term| term.0);
        let count = |column: &usize| propagator.bounds[*column].count().unwrap_or(usize::MAX);
        if columns().all(|it| is_variable[it] || count(&it) == 1)
            && let Some(widest) = columns()
                .filter(|it| !used[*it] && count(it) > 1)
                .max_by_key(count)
        {
            solved.push((row, widest));
            columns().for_each(|column| used[column] = true);
        }
    }
    solved
}

fn solve_for(equation: &Row, column: usize, values: &[Number]) -> Number {
    let (mut rest, mut own) = (equation.limit.clone(), Number::ONE);
    for (other, coefficient) in &equation.terms {
        match *other == column {
            true => own = coefficient.clone(),
            false => rest.add_product(&coefficient.negated(), &values[*other]),
        }
    }
    rest.over(&own)
}
