//! From a term to make least to a [`Cost`]: a linear part, and squares if it is a convex quadratic.

use std::collections::BTreeMap;

use super::compile::{Compiled, Compiler, Summand, for_each_summand};
use super::system::{Cost, Linear, Terms, merge, scaled};
use super::{Condition, End, Interval};
use crate::deadline;
use crate::formula::{Expr, Number, Op};

/// `factor * a * b`.
type Product = (Number, Linear, Linear);

/// A test on one column, and what it adds to the cost where it holds.
type Rise = (Condition, Number);

impl<'a> Compiler<'a> {
    pub(super) fn cost(&mut self, term: &'a Expr) -> Compiled<Cost> {
        let mut linear = Linear::constant(Number::ZERO);
        let (mut products, mut rises) = (Vec::new(), BTreeMap::<usize, Vec<Rise>>::new());
        for_each_summand(term, &Number::ONE, &mut |summand, factor| {
            match summand {
                Summand::Term(term) if let Some((Op::Mul, [a, b])) = term.parts() => {
                    products.push((term, (factor.clone(), self.linear(a)?, self.linear(b)?)));
                }
                // The least cost closes a gap by itself, so these need no choice between cases.
                Summand::Term(term)
                    if let Some((op @ (Op::Abs | Op::Max | Op::Min), _)) = term.parts()
                        && (op == Op::Min) == factor.is_negative() =>
                {
                    linear.terms.push((self.extreme(term)?.0, factor.clone()));
                }
                Summand::Term(test)
                    if test.parts().is_some()
                        && test.is_boolean()
                        && let test = self.condition(test, true)?
                        && let Some(column) = test.only_column()
                        && self.system.ranges[column].count() != Some(2) =>
                {
                    rises
                        .entry(column)
                        .or_default()
                        .push((test, factor.clone()));
                }
                _ => self.add_summand(summand, factor, &mut linear)?,
            }
            Ok(())
        })?;
        for (column, rises) in rises {
            linear
                .terms
                .push((self.staircase(column, &rises), Number::ONE));
        }
        let (terms, products): (Vec<&Expr>, Vec<Product>) = products.into_iter().unzip();
        let squares = squares(&products);
        for (term, (factor, a, b)) in terms.into_iter().zip(&products) {
            if squares.is_some() {
                linear.add(a, &factor.times(&b.constant));
                linear
                    .terms
                    .extend(scaled(&b.terms, &factor.times(&a.constant)));
            } else {
                self.add_summand(Summand::Term(term), factor, &mut linear)?;
            }
        }
        merge(&mut linear.terms);
        let squares = squares.unwrap_or_default();
        Ok(Cost { linear, squares })
    }

    /// A new column that is the sum of the rises whose tests hold. That is one choice among the
    /// pieces of `column`'s range, where a choice for each test would multiply the cases.
    fn staircase(&mut self, column: usize, rises: &[Rise]) -> usize {
        let range = self.system.ranges[column].clone();
        // Where a piece begins, and by how much the sum changes there.
        let mut changes: Vec<(End, Number)> = Vec::new();
        let mut level = Number::ZERO;
        for (test, rise) in rises {
            deadline::check();
            let mut starts = Vec::new();
            test.for_each_range(&mut |_, allowed| {
                starts.extend(allowed.lower.clone());
                starts.extend(allowed.upper.as_ref().map(End::complement));
            });
            starts.sort_by(End::order_as_lower);
            let mut held = false;
            for place in 0..=starts.len() {
                let start = place.checked_sub(1).map(|it| &starts[it]);
                let piece = piece(&Interval::unbounded(range.whole), start, starts.get(place));
                if !piece.is_empty() && test.holds_in(&piece) != held {
                    held = !held;
                    let change = if held { rise.clone() } else { rise.negated() };
                    match start {
                        Some(start) => changes.push((start.clone(), change)),
                        None => level = level.plus(&change),
                    }
                }
            }
        }
        changes.sort_by(|a, b| a.0.order_as_lower(&b.0));
        let sum = self.column(Interval::unbounded(
            rises.iter().all(|it| it.1.is_integer()),
        ));
        let mut pieces = Vec::new();
        for place in 0..=changes.len() {
            let start = place.checked_sub(1).map(|it| &changes[it]);
            level = start.map_or(level.clone(), |it| level.plus(&it.1));
            let piece = piece(
                &range,
                start.map(|it| &it.0),
                changes.get(place).map(|it| &it.0),
            );
            if !piece.is_empty() {
                let mut value = self.system.ranges[sum].clone();
                value.compare(Op::Eq, level.clone());
                let both = [
                    Condition::Within(column, piece),
                    Condition::Within(sum, value),
                ];
                pieces.push(Condition::All(both.into()));
            }
        }
        self.system.conditions.push(Condition::any(pieces, true));
        sum
    }
}

/// The part of `range` from one lower end up to, and without, the next.
fn piece(range: &Interval, start: Option<&End>, next: Option<&End>) -> Interval {
    let mut piece = range.clone();
    for (upper, end) in [(false, start.cloned()), (true, next.map(End::complement))] {
        if let Some(end) = end {
            piece.narrow(upper, end);
        }
    }
    piece
}

/// The products, without their constants, as squares of linear forms with positive weights. `None`
/// if their sum is not convex.
fn squares(products: &[Product]) -> Option<Vec<(Terms, Number)>> {
    if products
        .iter()
        .all(|(factor, a, b)| *factor > Number::ZERO && a.terms == b.terms)
    {
        return Some(
            products
                .iter()
                .map(|it| (it.1.terms.clone(), it.0.clone()))
                .collect(),
        );
    }
    // Each monomial's coefficient, under its first column and then its second.
    let mut form = BTreeMap::<usize, BTreeMap<usize, Number>>::new();
    let add =
        |form: &mut BTreeMap<usize, BTreeMap<_, _>>, factor: &Number, a: &Terms, b: &Terms| {
            for (i, x) in scaled(a, factor) {
                deadline::check();
                for (j, y) in b {
                    let row = form.entry(i.min(*j)).or_default();
                    row.entry(i.max(*j))
                        .or_insert(Number::ZERO)
                        .add_product(&x, y);
                }
            }
        };
    for (factor, a, b) in products {
        add(&mut form, factor, &a.terms, &b.terms);
    }
    // Completing the square takes one column out at a time.
    let mut squares = Vec::new();
    while let Some((column, mut row)) = form.pop_first() {
        row.retain(|_, coefficient| !coefficient.is_zero());
        if !row.is_empty() {
            let weight = row.remove(&column).filter(|it| !it.is_negative())?;
            let twice = weight.plus(&weight);
            let mut terms: Terms = row
                .iter()
                .map(|(other, it)| (*other, it.over(&twice)))
                .collect();
            add(&mut form, &weight.negated(), &terms, &terms);
            terms.insert(0, (column, Number::ONE));
            squares.push((terms, weight));
        }
    }
    Some(squares)
}

impl Condition {
    /// Visits each range that it asks a column to be in. False if it has a row or a product too.
    fn for_each_range(&self, visit: &mut dyn FnMut(usize, &Interval)) -> bool {
        match self {
            Self::Within(column, range) => {
                visit(*column, range);
                true
            }
            Self::All(parts) => parts.iter().all(|part| part.for_each_range(visit)),
            Self::Any(any) => any.alternatives.iter().all(|it| it.for_each_range(visit)),
            Self::Row(_) | Self::Nonlinear(_) => false,
        }
    }

    /// The column that it compares with constants, if it does nothing else.
    pub fn only_column(&self) -> Option<usize> {
        let (mut first, mut is_alone) = (None, true);
        let is_ranges =
            self.for_each_range(&mut |it, _| is_alone &= *first.get_or_insert(it) == it);
        first.filter(|_| is_ranges && is_alone)
    }

    /// Whether it holds throughout a piece of its only column.
    fn holds_in(&self, piece: &Interval) -> bool {
        match self {
            Self::Within(_, range) => range.holds_for(piece) == Some(true),
            Self::All(parts) => parts.iter().all(|part| part.holds_in(piece)),
            Self::Any(any) => any.alternatives.iter().any(|it| it.holds_in(piece)),
            Self::Row(_) | Self::Nonlinear(_) => false,
        }
    }
}
