//! Rejection sampling within the bounds that propagation finds. It needs no list of solutions.

use fastrand::Rng;

use super::numbers::{self, MAX_UNIFORM};
use crate::formula::{Assignment, Expr, Number, Valuation};
use crate::solve::propagation::{Row, Store, System};

const GUESSES: usize = 64;
const MAX_NODES: usize = 20_000;
const WORK: isize = 100_000;

/// A uniformly random solution, unless none was hit.
pub(super) fn guess(hard: &[Expr], rng: &mut Rng) -> Option<Assignment> {
    let system = System::new(&[], hard.iter(), &[], MAX_NODES).ok()?;
    let mut store = Store::new(&system, WORK)?;
    if !store.propagate().ok()? || !store.settle_all() {
        return None;
    }
    let solved = solved_columns(&system, &store);
    let mut free: Vec<usize> = system.variables.values().copied().collect();
    free.retain(|column| solved.iter().all(|(_, other)| other != column));

    // Beyond the uniform size, a narrow disjunct must not be lost beside a wide one.
    let counts = free
        .iter()
        .map(|it| store.bounds[*it].count().unwrap_or(usize::MAX));
    let is_small = counts.fold(1, usize::saturating_mul) <= MAX_UNIFORM;
    let is_bounded = free.iter().all(|it| store.bounds[*it].width().is_some());
    let is_convex = store.open().count() == store.open_rows().count();
    if !(is_small || is_bounded && is_convex) {
        return None;
    }

    let mut values = vec![Number::ZERO; store.bounds.len()];
    for (value, range) in values.iter_mut().zip(&store.bounds) {
        *value = range.point().cloned().unwrap_or(Number::ZERO);
    }
    (0..GUESSES).find_map(|_| {
        for column in &free {
            values[*column] = numbers::within(&store.bounds[*column], rng);
        }
        for (row, column) in &solved {
            values[*column] = solve_for(row, *column, &values);
            store.bounds[*column]
                .contains(&values[*column])
                .then_some(())?;
        }
        let values = system.assignment(|column| values[column].clone());
        hard.iter().all(|it| values.satisfies(it)).then_some(values)
    })
}

/// Equations among variables, each with a column that none before it has. A guess would hardly
/// ever meet one, so that column is worked out from the others.
fn solved_columns<'a>(system: &System, store: &Store<'a>) -> Vec<(&'a Row, usize)> {
    let mut is_variable = vec![false; store.bounds.len()];
    for column in system.variables.values() {
        is_variable[*column] = true;
    }
    let (mut solved, mut used) = (Vec::new(), vec![false; store.bounds.len()]);
    for row in store.open_rows().filter(|row| row.is_equation) {
        let columns = || row.terms.iter().map(|term| term.0);
        let count = |column: &usize| store.bounds[*column].count().unwrap_or(usize::MAX);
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
