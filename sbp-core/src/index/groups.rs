//! Groups of formulas that shared variables link.

use foldhash::HashMap;

use crate::formula::{Expr, Variable};

/// For each formula, the place of the first formula in its group. Two formulas are linked when
/// `link` gives the same variable for a variable of each.
pub(crate) fn first_linked<'a>(
    formulas: impl Iterator<Item = &'a Expr>,
    link: fn(Variable) -> Option<Variable>,
) -> Vec<usize> {
    let root = |parents: &mut [usize], mut place: usize| {
        while parents[place] != place {
            parents[place] = parents[parents[place]];
            place = parents[place];
        }
        place
    };
    let (mut parents, mut first_use) = (Vec::new(), HashMap::default());
    for (place, formula) in formulas.enumerate() {
        parents.push(place);
        formula.for_each_variable(&mut |variable| {
            if let Some(variable) = link(variable) {
                let earlier = *first_use.entry(variable).or_insert(place);
                let (a, b) = (root(&mut parents, earlier), root(&mut parents, place));
                parents[a.max(b)] = a.min(b);
            }
        });
    }
    Vec::from_iter((0..parents.len()).map(|place| root(&mut parents, place)))
}
