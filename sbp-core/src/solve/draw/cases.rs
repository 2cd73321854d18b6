//! Drawing whole numbers by splitting their ranges into cases that do not overlap.
//!
//! In a case every range test is decided. A draw picks a case by its size and a point in it, and
//! starts again if the point fails a comparison that is left. Each solution is one point of one
//! case, so that is uniform. Variables that no test links are drawn apart.

use fastrand::Rng;

use super::narrowing::{Narrowing, Open};
use super::numbers::MAX_UNIFORM;
use super::range::Range;
use super::tree::{Form, Mask, Tree, columns_in};
use crate::formula::{Assignment, Expr, Op};
use crate::solve::budgets;
use crate::solve::propagation::GaveUp;

/// Beyond the uniform size, no case may have less than this share of the chances.
const MIN_SHARE: f64 = 1.0 / 256.0;

struct Case<'a> {
    /// Where the case's ranges start in [`Cases::ranges`].
    start: usize,
    /// The tests that its ranges do not decide.
    checks: Vec<usize>,
    /// The columns that are drawn.
    free: Mask,
    /// The columns that are computed, in order, each with the term that it equals.
    computed: Vec<(usize, &'a Expr)>,
    weight: f64,
}

/// The cases of one group of columns.
struct Cases<'a> {
    tree: &'a Tree<'a>,
    now: Narrowing<'a>,
    group: Mask,
    found: Vec<Case<'a>>,
    ranges: Vec<Range>,
    work: usize,
}

/// A random solution of `formulas`, as [`Tree::new`] reads them. It gives up after `tries` misses.
pub(super) fn draw(
    formulas: [&[Expr]; 2],
    tries: usize,
    rng: &mut Rng,
) -> Result<Option<Assignment>, GaveUp> {
    let tree = &Tree::new(formulas)?;
    let mut cases = Cases {
        tree,
        now: Narrowing::new(tree),
        group: 0,
        found: Vec::with_capacity(8),
        ranges: Vec::with_capacity(8 * tree.domains.len()),
        work: 0,
    };
    let Some(open) = cases.now.start() else {
        return Ok(None);
    };
    let mut left = cases.now.unfixed();
    while left != 0 {
        let (group, open) = cases.now.first_group(left, open.clone());
        (cases.group, cases.work, left) = (group, 0, left & !group);
        cases.found.clear();
        cases.ranges.clear();
        cases.split(open)?;
        if cases.found.is_empty() {
            return Ok(None);
        }
        cases.draw(tries, rng)?;
    }
    Ok(Some(cases.now.solution()))
}

impl<'a> Cases<'a> {
    fn split(&mut self, open: Open) -> Result<(), GaveUp> {
        self.work += 8 + open.len();
        if self.work > budgets::TESTS_TO_SPLIT {
            return Err(GaveUp);
        }
        let Some((column, cut)) = self.now.cut(open.clone()) else {
            return self.add(open);
        };
        // Where each value has a test of its own, as keys do, one split into all spares many.
        let mut rest = self.now.ranges[column];
        let by_value = rest.has_at_most(self.now.count_with(column, open.clone()));
        while !rest.is_empty() {
            let part = match rest.least {
                least if by_value => Range::point(least),
                least if least < cut.least => rest.intersect(cut.below()),
                least if least <= cut.most => rest.intersect(cut),
                _ => rest,
            };
            let mark = self.now.mark();
            if let Some(open) = self.now.assume(column, part, open.clone()) {
                self.split(open)?;
            }
            self.now.undo(mark);
            rest = rest.intersect(part.above());
        }
        Ok(())
    }

    /// A point would hardly ever meet an equation, so a variable that is one side of it is computed.
    fn add(&mut self, open: Open) -> Result<(), GaveUp> {
        let (tree, ranges, checks) = (self.tree, &self.now.ranges, self.now.places(open).to_vec());
        let (mut free, mut used, mut computed) = (self.group, 0, Vec::new());
        let count = |column: usize| ranges[column].count();
        for test in checks.iter().map(|it| &tree.tests[*it]) {
            let Form::Compare(Op::Eq, left, right) = test.form else {
                continue;
            };
            let sides = [(left, right), (right, left)].into_iter();
            let solved = sides.filter_map(|(one, term)| {
                let Expr::Var(variable) = one else {
                    return None;
                };
                let column = tree.find(*variable).filter(|it| count(*it) > 1.0)?;
                ((used | tree.columns_of(term)) & 1 << column == 0).then_some((column, term))
            });
            if let Some(widest) = solved.max_by(|a, b| count(a.0).total_cmp(&count(b.0))) {
                (free, used) = (free & !(1 << widest.0), used | test.columns);
                computed.push(widest);
            }
        }
        free &= self.now.unfixed();
        let weight: f64 = columns_in(free).map(count).product();
        self.found.push(Case {
            start: self.ranges.len(),
            checks,
            free,
            computed,
            weight,
        });
        self.ranges.extend_from_slice(ranges);
        weight.is_finite().then_some(()).ok_or(GaveUp)
    }

    fn total(&self) -> f64 {
        self.found.iter().map(|case| case.weight).sum()
    }

    /// Evens out the cases' chances, so that a narrow disjunct is not lost beside a wide one.
    fn balance(&mut self) -> Result<(), GaveUp> {
        let exact = self.found.iter().filter(|case| case.checks.is_empty());
        if exact.map(|case| case.weight).sum::<f64>() > MAX_UNIFORM as f64 {
            // A variable that may be anything, such as a `u32` field, gives its case no more chance.
            for case in &mut self.found {
                let (ranges, domains) = (&self.ranges[case.start..], &self.tree.domains);
                let narrowed = columns_in(case.free).filter(|it| ranges[*it] != domains[*it]);
                case.weight = narrowed.map(|it| ranges[it].count()).product();
            }
        }
        let least = MIN_SHARE * self.total();
        let is_disjunction = |place: &usize| matches!(self.tree.tests[*place].form, Form::Any);
        let is_fair = |it: &Case| it.weight >= least && !it.checks.iter().any(is_disjunction);
        self.found.iter().all(is_fair).then_some(()).ok_or(GaveUp)
    }

    /// Leaves each column of the group with one value.
    fn draw(&mut self, tries: usize, rng: &mut Rng) -> Result<(), GaveUp> {
        let size = self.total();
        if size > MAX_UNIFORM as f64 {
            self.balance()?;
        }
        let (total, width) = (self.total(), self.now.ranges.len());
        // Few points that all miss are most likely no solutions at all.
        for _ in 0..tries.min((8.0 * size) as usize) {
            let mut rest = rng.f64() * total;
            let picked = self.found.iter().find(|case| {
                rest -= case.weight;
                rest < 0.0
            });
            let (Some(case), now) = (picked, &mut self.now) else {
                continue;
            };
            (now.ranges).copy_from_slice(&self.ranges[case.start..][..width]);
            for column in columns_in(case.free) {
                let Range { least, most } = now.ranges[column];
                now.ranges[column] = Range::point(rng.i128(least..=most));
            }
            if (case.computed.iter()).all(|(column, term)| now.compute(*column, term))
                && case.checks.iter().all(|it| now.decide(*it) == Some(true))
            {
                return Ok(());
            }
        }
        Err(GaveUp)
    }
}
