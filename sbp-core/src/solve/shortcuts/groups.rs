//! Groups of variables that no formula links are optimised apart. A search over all of them at
//! once would try each group's choices again under every choice of the others.

use std::collections::BTreeMap;

use super::{Answer, Unanswered, programs};
use crate::deadline;
use crate::formula::{Assignment, Expr, Op};
use crate::index::first_linked;
use crate::solve::Cutoff;

/// Costs with no more terms than this are searched whole.
const FEW_TERMS: usize = 6;

/// A group's formulas, and its terms of each cost.
type Group = (Vec<Expr>, Vec<Vec<Expr>>);

pub(super) fn solve(hard: &[Expr], costs: &[Expr], cutoff: &mut Cutoff) -> Answer {
    let groups = split(hard, costs);
    if groups.len() < 2 {
        return programs::solve(hard, costs, cutoff);
    }
    let mut values = Assignment::default();
    for (own, terms) in groups {
        let share = |(terms, cost)| match Expr::sum(terms) {
            sum if summands(cost).1 => Expr::unary(Op::Neg, sum),
            sum => sum,
        };
        let shares = terms.into_iter().zip(costs).map(share);
        let shares: Vec<Expr> = shares.filter(Expr::has_variables).collect();
        match programs::solve(&own, &shares, cutoff) {
            Ok(Some(found)) => values.extend(found.iter().map(|(it, value)| (it, value.clone()))),
            // Only the whole question tells which goal fails first, and at what value.
            Err(Unanswered::NoOptimum(..)) => return programs::solve(hard, costs, cutoff),
            answer => return answer,
        }
    }
    Ok(Some(values))
}

/// The groups, if there are several and the costs have many terms.
fn split(hard: &[Expr], costs: &[Expr]) -> Vec<Group> {
    let terms = || costs.iter().flat_map(|cost| summands(cost).0);
    if terms().count() <= FEW_TERMS {
        return Vec::new();
    }
    let parts = || hard.iter().chain(terms());
    let firsts = first_linked(parts().inspect(|_| deadline::check()), Some);
    // A part with no variable joins the first group.
    let group = |(part, first): (&Expr, _)| if part.has_variables() { first } else { 0 };
    let mut firsts = Vec::from_iter(parts().zip(firsts).map(group)).into_iter();
    if firsts.as_slice().iter().all(|first| *first == 0) {
        return Vec::new();
    }
    let mut groups = BTreeMap::<Option<usize>, Group>::new();
    let empty = || (Vec::new(), vec![Vec::new(); costs.len()]);
    for formula in hard {
        groups
            .entry(firsts.next())
            .or_insert_with(empty)
            .0
            .push(formula.clone());
    }
    for (place, cost) in costs.iter().enumerate() {
        for term in summands(cost).0 {
            groups.entry(firsts.next()).or_insert_with(empty).1[place].push(term.clone());
        }
    }
    groups.into_values().collect()
}

/// The terms of a sum, and whether it is negated.
fn summands(cost: &Expr) -> (&[Expr], bool) {
    match cost.parts() {
        Some((Op::Add, terms)) => (terms, false),
        Some((Op::Neg, [sum])) if let Some((Op::Add, terms)) = sum.parts() => (terms, true),
        _ => (std::slice::from_ref(cost), false),
    }
}
