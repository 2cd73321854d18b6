//! Listing an attempt's events by evaluation, when its options leave few values open.

use super::cast::{Cast, Variables};
use crate::formula::{Assignment, Evaluator, Expr, Layers, Valuation, Variable};
use crate::solve::{Attempt, Pins};

/// Trying this many candidates takes about as long as one call to z3.
const MOST_CANDIDATES: usize = 1024;

/// `base` with each combination of values for `variables`, if there are at most `most`.
pub(super) fn combinations(
    base: Assignment,
    variables: impl Iterator<Item = Variable>,
    most: usize,
) -> Option<Vec<Assignment>> {
    let (mut domains, mut count) = (Vec::new(), 1);
    for variable in variables {
        let values = variable.domain().values(most / count)?;
        count = Some(count * values.len()).filter(|count| (1..=most).contains(count))?;
        domains.push((variable, values));
    }
    let combination = |mut number: usize| {
        let mut combination = base.clone();
        for (variable, values) in &domains {
            combination.set(*variable, values[number % values.len()].clone());
            number /= values.len();
        }
        combination
    };
    Some((0..count).map(combination).collect())
}

/// Every event that the attempt allows, or `None` if that takes a solver. `free` are the
/// variables to choose, and `inputs` has a value for every input.
pub(super) fn allowed_events(
    cast: &Cast<'_>,
    attempt: Attempt<'_>,
    free: &Variables,
    inputs: &Assignment,
) -> Option<Vec<Assignment>> {
    let hard = || cast.musts.iter().copied().chain(attempt.required);
    let mut forced = Pins::new(inputs);
    for formula in hard() {
        forced.force(formula, true);
    }

    let options = attempt.options(cast);
    let mut allowed = Vec::with_capacity(options.len());
    for option in options.iter().map(|option| &option.formula) {
        let mut pins = forced.clone();
        pins.force(option, true);
        let formulas = || hard().chain([option]);
        if pins.contradictory || formulas().any(|formula| pins.refute(formula, true)) {
            continue;
        }
        if pins.values.len() == free.len() {
            allowed.push(pins.values);
            continue;
        }
        let open = free
            .iter()
            .copied()
            .filter(|variable| pins.value(*variable).is_none());
        let candidates = combinations(pins.values.clone(), open, MOST_CANDIDATES)?;
        allowed.extend(candidates.into_iter().filter(|candidate| {
            formulas().all(|formula| Layers(candidate, Some(inputs)).satisfies(formula))
        }));
    }
    for cost in attempt.goals(&attempt.given(inputs)).costs() {
        keep_least(&mut allowed, &cost);
    }
    Some(allowed)
}

fn keep_least(events: &mut Vec<Assignment>, cost: &Expr) {
    let cost_of = |event: &Assignment| Evaluator::new(event).number(cost);
    let least = events.iter().filter_map(cost_of).min();
    events.retain(|event| cost_of(event) == least);
}
