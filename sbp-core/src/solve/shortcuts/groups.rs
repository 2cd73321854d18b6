//! Groups of variables that no formula links are optimised apart. A search over all of them at
//! once would try each group's choices again under every choice of the others.

use foldhash::HashMap;

use super::{Answer, search};
use crate::formula::{Assignment, Expr, Op, Variable};

/// Costs with no more terms than this are searched whole.
const FEW_TERMS: usize = 6;

pub(super) fn solve(hard: &[Expr], costs: &[Expr]) -> Answer {
    let nodes = hard.iter().chain(costs).map(|it| it.size() as usize);
    let terms = || costs.iter().flat_map(|cost| summands(cost).0);
    if terms().count() <= FEW_TERMS || nodes.fold(0, usize::saturating_add) > search::MAX_NODES {
        return search::solve(hard, costs);
    }
    let parts: Vec<&Expr> = hard.iter().chain(terms()).collect();
    let groups = groups(&parts);
    if groups.iter().all(|group| *group == 0) {
        return search::solve(hard, costs);
    }
    let mut values = Assignment::default();
    for group in (0..groups.len()).filter(|part| groups[*part] == *part) {
        let mut groups = groups.iter();
        let mut own = |parts: &[Expr]| -> Vec<Expr> {
            let parts = parts.iter().filter(|_| groups.next() == Some(&group));
            parts.cloned().collect()
        };
        let hard = own(hard);
        let share = |(terms, negated)| match Expr::sum(own(terms)) {
            sum if negated => Expr::unary(Op::Neg, sum),
            sum => sum,
        };
        let shares = costs.iter().map(summands).map(share);
        let costs: Vec<Expr> = shares.filter(Expr::has_variables).collect();
        let Some(found) = search::solve(&hard, &costs)? else {
            return Ok(None);
        };
        values.extend(found.iter().map(|(it, value)| (it, value.clone())));
    }
    Ok(Some(values))
}

/// The terms of a sum, and whether it is negated.
fn summands(cost: &Expr) -> (&[Expr], bool) {
    match cost.parts() {
        Some((Op::Add, terms)) => (terms, false),
        Some((Op::Neg, [sum])) if let Some((Op::Add, terms)) = sum.parts() => (terms, true),
        _ => (std::slice::from_ref(cost), false),
    }
}

/// For each part, the first part that shared variables link it to.
fn groups(parts: &[&Expr]) -> Vec<usize> {
    let mut links: Vec<usize> = (0..parts.len()).collect();
    let root = |links: &[usize], mut part: usize| {
        while links[part] != part {
            part = links[part];
        }
        part
    };
    let mut first_use = HashMap::<Variable, usize>::default();
    for (place, part) in parts.iter().enumerate() {
        part.for_each_variable(&mut |variable| {
            let earlier = *first_use.entry(variable).or_insert(place);
            let (a, b) = (root(&links, earlier), root(&links, place));
            links[a.max(b)] = a.min(b);
        });
    }
    (0..parts.len()).map(|part| root(&links, part)).collect()
}
