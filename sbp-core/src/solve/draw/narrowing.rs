//! The range of each column of a [`Tree`] at one node of a search, and the tests still open there.

use super::range::Range;
use super::tree::{Form, Mask, Tree, columns_in};
use crate::formula::{Assignment, Evaluator, Expr, Number, Op, Valuation, Variable, any_is};

/// The tests that have to hold and are not yet decided, as a part of [`Narrowing::lists`].
pub(super) type Open = std::ops::Range<usize>;

pub(super) struct Narrowing<'a> {
    tree: &'a Tree<'a>,
    pub ranges: Vec<Range>,
    /// The ranges that were replaced, oldest first.
    trail: Vec<(usize, Range)>,
    /// The places of open tests. Each node's list follows its parent's.
    lists: Vec<usize>,
    /// The columns that have been narrowed since the latest list was begun.
    changed: Mask,
    /// The values of the columns, as far as [`Self::load`] has been asked for them.
    values: Vec<Number>,
}

impl Valuation for Narrowing<'_> {
    #[inline]
    fn value(&self, variable: Variable) -> Option<&Number> {
        Some(&self.values[self.tree.find(variable)?])
    }
}

impl<'a> Narrowing<'a> {
    pub fn new(tree: &'a Tree<'a>) -> Self {
        Self {
            tree,
            ranges: tree.domains.clone(),
            trail: Vec::with_capacity(16),
            lists: Vec::with_capacity(64),
            changed: 0,
            values: Vec::new(),
        }
    }

    /// Narrows to where the whole tree holds. `None` if that is plainly nowhere.
    pub fn start(&mut self) -> Option<Open> {
        (self.enforce(0)).then(|| self.propagate(0..self.lists.len()))?
    }

    /// Narrows to where a column is in `range`, and the `open` tests hold.
    pub fn assume(&mut self, column: usize, range: Range, open: Open) -> Option<Open> {
        self.changed = 0;
        self.narrow(column, range).then(|| self.propagate(open))?
    }

    pub fn mark(&self) -> (usize, usize) {
        (self.trail.len(), self.lists.len())
    }

    pub fn undo(&mut self, (trail, lists): (usize, usize)) {
        for (column, range) in self.trail[trail..].iter().rev() {
            self.ranges[*column] = *range;
        }
        self.trail.truncate(trail);
        self.lists.truncate(lists);
    }

    pub fn places(&self, open: Open) -> &[usize] {
        &self.lists[open]
    }

    pub fn count_with(&self, column: usize, open: Open) -> usize {
        let has = |place: &&usize| self.tree.tests[**place].columns & 1 << column != 0;
        self.places(open).iter().filter(has).count()
    }

    /// The columns with several values.
    pub fn unfixed(&self) -> Mask {
        let ranges = self.ranges.iter().rev();
        ranges.fold(0, |all, it| all << 1 | Mask::from(it.least < it.most))
    }

    /// The first of `columns` and those of them that open tests link to it, with those tests.
    pub fn first_group(&mut self, columns: Mask, open: Open) -> (Mask, Open) {
        let (tests, start) = (&self.tree.tests, self.lists.len());
        let (mut group, mut before) = (1 << columns.trailing_zeros(), 0);
        while group != before {
            before = group;
            for place in self.places(open.clone()) {
                if tests[*place].columns & group != 0 {
                    group |= tests[*place].columns & columns;
                }
            }
        }
        for at in open {
            if tests[self.lists[at]].columns & group != 0 {
                self.lists.push(self.lists[at]);
            }
        }
        (group, start..self.lists.len())
    }

    /// A range test that keeps one of the `open` tests from being decided.
    pub fn cut(&mut self, mut open: Open) -> Option<(usize, Range)> {
        open.find_map(|at| self.cut_in(self.lists[at]))
    }

    fn cut_in(&mut self, place: usize) -> Option<(usize, Range)> {
        match self.tree.tests[place].form {
            Form::Range(column, range, _) => Some((column, range)),
            Form::Compare(..) => None,
            Form::All | Form::Any => (self.tree.parts(place))
                .find_map(|part| self.decide(part).is_none().then(|| self.cut_in(part))?),
        }
    }

    /// Gives a column the value of a term whose columns have one each. False if it is out of range.
    pub fn compute(&mut self, column: usize, term: &Expr) -> bool {
        self.load(self.tree.columns_of(term));
        let Some(value) = Evaluator::new(self).number(term).filter(Number::is_integer) else {
            return false;
        };
        self.ranges[column] = self.ranges[column].intersect(Range::saturating_point(&value));
        self.values[column] = value;
        !self.ranges[column].is_empty()
    }

    /// The variables' values, once each column has only one.
    pub fn solution(&self) -> Assignment {
        let value = |column: usize| {
            (self.ranges[column].value()).unwrap_or_else(|| self.values[column].clone())
        };
        let variables = self.tree.variables.iter().enumerate();
        Assignment::of_distinct(variables.map(|(column, it)| (*it, value(column))))
    }

    /// Makes the values of these columns ready for evaluation, and says whether each has only one.
    fn load(&mut self, columns: Mask) -> bool {
        self.values.resize(self.ranges.len(), Number::ZERO);
        columns_in(columns).all(|column| {
            let range = self.ranges[column];
            if let Some(value) = range.value() {
                self.values[column] = value;
            }
            range.least == range.most
        })
    }

    /// The test's value, if it is the same throughout the ranges.
    #[inline(always)]
    pub fn decide(&mut self, place: usize) -> Option<bool> {
        match &self.tree.tests[place].form {
            Form::Range(column, range, inside) => {
                (range.contains_all(&self.ranges[*column])).map(|holds| holds == *inside)
            }
            Form::All => self.finds(false, place).map(|found| !found),
            Form::Any => self.finds(true, place),
            Form::Compare(op, left, right) => self.compare(place, *op, left, right),
        }
    }

    /// Whether one of the test's parts has the value `wanted`.
    fn finds(&mut self, wanted: bool, place: usize) -> Option<bool> {
        any_is(wanted, self.tree.parts(place), |part| self.decide(part))
    }

    #[inline(never)]
    fn compare(&mut self, place: usize, op: Op, left: &Expr, right: &Expr) -> Option<bool> {
        self.load(self.tree.tests[place].columns).then_some(())?;
        let mut evaluator = Evaluator::new(self);
        let order = evaluator.number(left)?.cmp(&evaluator.number(right)?);
        Some(match op {
            Op::Eq | Op::Ne => order.is_eq() == (op == Op::Eq),
            Op::Lt | Op::Ge => order.is_lt() == (op == Op::Lt),
            _ => order.is_gt() == (op == Op::Gt),
        })
    }

    /// Says whether the column has a value left.
    #[inline]
    fn narrow(&mut self, column: usize, within: Range) -> bool {
        let range = &mut self.ranges[column];
        let narrower = range.intersect(within);
        if narrower != *range {
            (self.trail).push((column, std::mem::replace(range, narrower)));
            self.changed |= 1 << column;
        }
        !narrower.is_empty()
    }

    /// Narrows to where a test holds, or else lists it as open. False if it cannot hold.
    fn enforce(&mut self, place: usize) -> bool {
        let tree = self.tree;
        match tree.tests[place].form {
            Form::Range(column, range, true) => return self.narrow(column, range),
            Form::Range(column, range, false) if self.ranges[column].least >= range.least => {
                return self.narrow(column, range.above());
            }
            Form::Range(column, range, false) if self.ranges[column].most <= range.most => {
                return self.narrow(column, range.below());
            }
            Form::All => return tree.parts(place).all(|part| self.enforce(part)),
            Form::Any => {
                let (mut possible, mut count) = (0, 0);
                for part in tree.parts(place) {
                    match self.decide(part) {
                        Some(true) => return true,
                        Some(false) => {}
                        None => (possible, count) = (part, count + 1),
                    }
                }
                if count < 2 {
                    return count == 1 && self.enforce(possible);
                }
            }
            _ if let Some(holds) = self.decide(place) => return holds,
            _ => {}
        }
        self.lists.push(place);
        true
    }

    /// Looks again at the open tests whose columns have changed. `None` if one cannot hold.
    fn propagate(&mut self, mut open: Open) -> Option<Open> {
        while self.changed != 0 && !open.is_empty() {
            let (changed, start) = (std::mem::take(&mut self.changed), self.lists.len());
            for at in open {
                let place = self.lists[at];
                match self.tree.tests[place].columns & (changed | self.changed) {
                    0 => self.lists.push(place),
                    _ => self.enforce(place).then_some(())?,
                }
            }
            open = start..self.lists.len();
        }
        Some(open)
    }
}
