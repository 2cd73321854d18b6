//! Formulas over integers as a tree of range tests, in one flat list with no negations.
//!
//! It is quick to build and to walk, which matters where each step asks a new question.

use std::ops::Bound;

use crate::formula::{Expr, Kind, Number, Op, Variable};
use crate::solve::propagation::GaveUp;

const MOST_TESTS: usize = 1_000;
const MOST_DEPTH: u32 = 64;
/// Stands for a missing bound. Every constant in a test is far smaller.
const ENDLESS: i128 = 1 << 100;

/// A set of columns. Each variable is a column.
pub(super) type Mask = u64;

pub(super) fn columns_in(mut mask: Mask) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let column = (mask != 0).then(|| mask.trailing_zeros() as usize);
        mask &= mask.wrapping_sub(1);
        column
    })
}

#[derive(Clone, Copy, PartialEq)]
pub(super) struct Range {
    pub least: i128,
    pub most: i128,
}

#[derive(Clone, Copy)]
pub(super) enum Form<'a> {
    /// A column is in a range, or with `false` is not.
    Range(usize, Range, bool),
    All,
    Any,
    /// Any other comparison. It is evaluated once its variables have values.
    Compare(Op, &'a Expr, &'a Expr),
}

pub(super) struct Test<'a> {
    pub form: Form<'a>,
    pub columns: Mask,
    /// Its parts follow it, up to this place.
    end: usize,
}

/// The test at place 0 is the whole.
pub(super) struct Tree<'a> {
    pub tests: Vec<Test<'a>>,
    pub variables: Vec<Variable>,
    pub domains: Vec<Range>,
}

impl Range {
    pub fn only(value: i128) -> Self {
        Self::new(value, value)
    }

    /// A value that is too large for a constant is cut to one that compares in the same way.
    pub fn at(value: &Number) -> Self {
        let beyond = if value.is_negative() { -1 } else { 1 } * ENDLESS;
        Self::only(constant(value).unwrap_or(beyond))
    }

    /// Its only value, unless it has others or that was cut.
    #[inline]
    pub fn value(self) -> Option<Number> {
        let large = || (self.least.abs() < ENDLESS).then(|| self.least.into());
        let small = i64::try_from(self.least).ok().map(Number::integer);
        (self.least == self.most).then(|| small.or_else(large))?
    }

    fn new(least: i128, most: i128) -> Self {
        Self { least, most }
    }

    pub fn below(self) -> Self {
        Self::new(-ENDLESS, self.least - 1)
    }

    pub fn above(self) -> Self {
        Self::new(self.most + 1, ENDLESS)
    }

    pub fn and(self, other: Self) -> Self {
        Self::new(self.least.max(other.least), self.most.min(other.most))
    }

    pub fn is_empty(self) -> bool {
        self.least > self.most
    }

    pub fn has_at_most(self, count: usize) -> bool {
        self.most - self.least < count as i128
    }

    /// How many values it has, which may be infinity.
    pub fn count(self) -> f64 {
        match i64::try_from(self.most - self.least) {
            Ok(width) => width as f64 + 1.0,
            _ if self.least == -ENDLESS || self.most == ENDLESS => f64::INFINITY,
            _ => (self.most - self.least) as f64,
        }
    }

    /// Whether all of `values` are in it, or none are.
    #[inline]
    pub fn holds_for(self, values: &Self) -> Option<bool> {
        if values.most < self.least || self.most < values.least {
            return Some(false);
        }
        (self.least <= values.least && values.most <= self.most).then_some(true)
    }
}

#[inline]
fn constant(value: &Number) -> Option<i128> {
    let large = || value.to_i128().filter(|it| it.unsigned_abs() < 1 << 90);
    value.to_i64().map(i128::from).or_else(large)
}

impl<'a> Tree<'a> {
    /// All of `formulas`. The other fields of a value that they mention are columns too, except for
    /// strings, and the fields of other variants have their defaults.
    pub fn new(formulas: impl Iterator<Item = &'a Expr>) -> Result<Self, GaveUp> {
        let mut tree = Self {
            tests: Vec::with_capacity(64),
            variables: Vec::with_capacity(16),
            domains: Vec::with_capacity(16),
        };
        let whole = tree.begin(true)?;
        for formula in formulas {
            if formula.depth() > MOST_DEPTH || formula.size() as usize > MOST_TESTS {
                return Err(GaveUp);
            }
            tree.formula(formula, true)?;
        }
        let mut done: Mask = 0;
        for column in 0..tree.variables.len() {
            let variable = tree.variables[column];
            if variable.is_part() && done & 1 << column == 0 {
                for leaf in variable.whole().leaves() {
                    if !leaf.is_text() || tree.variables.contains(&leaf) {
                        done |= 1 << tree.column(leaf)?;
                        tree.default_unless_active(leaf)?;
                    }
                }
            }
        }
        tree.end(whole);
        Ok(tree)
    }

    /// The places of the parts of an `All` or an `Any`.
    #[inline]
    pub fn parts(&self, place: usize) -> impl Iterator<Item = usize> {
        let (mut next, end) = (place + 1, self.tests[place].end);
        std::iter::from_fn(move || {
            let part = (next < end).then_some(next)?;
            next = self.tests[part].end;
            Some(part)
        })
    }

    pub fn columns_of(&self, term: &Expr) -> Mask {
        let mut columns = 0;
        term.for_each_variable(&mut |it| columns |= self.find(it).map_or(0, |column| 1 << column));
        columns
    }

    #[inline]
    pub fn find(&self, variable: Variable) -> Option<usize> {
        self.variables.iter().position(|it| *it == variable)
    }

    #[inline]
    fn column(&mut self, variable: Variable) -> Result<usize, GaveUp> {
        self.find(variable).map_or_else(|| self.add(variable), Ok)
    }

    fn add(&mut self, variable: Variable) -> Result<usize, GaveUp> {
        if matches!(variable.kind(), Kind::Real) || self.variables.len() == Mask::BITS as usize {
            return Err(GaveUp);
        }
        let end = |bound: &Bound<Number>, outward: i128| match bound {
            Bound::Included(value) => constant(value).ok_or(GaveUp),
            Bound::Excluded(value) => Ok(constant(value).ok_or(GaveUp)? - outward),
            Bound::Unbounded => Ok(outward * ENDLESS),
        };
        let (lower, upper) = variable.domain().bounds();
        (self.domains).push(Range::new(end(lower, -1)?, end(upper, 1)?));
        self.variables.push(variable);
        Ok(self.variables.len() - 1)
    }

    #[inline]
    fn push(&mut self, form: Form<'a>, columns: Mask) -> Result<usize, GaveUp> {
        let end = self.tests.len() + 1;
        self.tests.push(Test { form, columns, end });
        (end <= MOST_TESTS).then_some(end - 1).ok_or(GaveUp)
    }

    /// What is pushed until [`Self::end`] are the parts of an `All`, or else of an `Any`.
    fn begin(&mut self, all: bool) -> Result<usize, GaveUp> {
        self.push(if all { Form::All } else { Form::Any }, 0)
    }

    fn end(&mut self, place: usize) {
        let parts = self.tests[place + 1..].iter();
        self.tests[place].columns = parts.fold(0, |all, part| all | part.columns);
        self.tests[place].end = self.tests.len();
    }

    fn default_unless_active(&mut self, leaf: Variable) -> Result<(), GaveUp> {
        for (tag, variant) in leaf.guards() {
            let either = self.begin(false)?;
            self.bound(tag, Op::Eq, variant as i128)?;
            let default = constant(&leaf.domain().default).ok_or(GaveUp)?;
            self.bound(leaf, Op::Eq, default)?;
            self.end(either);
        }
        Ok(())
    }

    /// Pushes a test that `formula` has the value `wanted`.
    fn formula(&mut self, formula: &'a Expr, wanted: bool) -> Result<(), GaveUp> {
        let Some((op, args)) = formula.parts() else {
            return match formula {
                Expr::Var(variable) => self.bound(*variable, Op::Eq, wanted.into()),
                _ => (self.begin(*formula == Expr::Bool(wanted))).map(drop),
            };
        };
        match (op, args) {
            // The commonest test by far.
            (Op::Eq, [Expr::Var(it), Expr::Variant(_, at)]) => {
                self.bound(*it, if wanted { Op::Eq } else { Op::Ne }, *at as i128)
            }
            (Op::Not, [inner]) => self.formula(inner, !wanted),
            (Op::And | Op::Or | Op::Implies, _) => {
                let place = self.begin((op == Op::And) == wanted)?;
                for (at, arg) in args.iter().enumerate() {
                    self.formula(arg, wanted != (op == Op::Implies && at == 0))?;
                }
                self.end(place);
                Ok(())
            }
            (Op::If, [test, a, b]) => self.branch(test, &|this, holds| {
                this.formula(if holds { a } else { b }, wanted)
            }),
            (Op::Eq | Op::Ne, [a, b]) if a.is_boolean() => {
                let same = wanted == (op == Op::Eq);
                match b {
                    Expr::Bool(value) => self.formula(a, *value == same),
                    _ => self.branch(a, &|this, holds| this.formula(b, holds == same)),
                }
            }
            (_, [a, b]) if let Some(opposite) = op.opposite() => {
                self.compare(if wanted { op } else { opposite }, a, b)
            }
            _ => {
                let op = if wanted { Op::Eq } else { Op::Ne };
                self.compare(op, formula, &Expr::Bool(true))
            }
        }
    }

    /// `case` pushes what must hold for each value of `test`.
    fn branch(
        &mut self,
        test: &'a Expr,
        case: &dyn Fn(&mut Self, bool) -> Result<(), GaveUp>,
    ) -> Result<(), GaveUp> {
        let both = self.begin(true)?;
        for holds in [true, false] {
            let either = self.begin(false)?;
            self.formula(test, !holds)?;
            case(self, holds)?;
            self.end(either);
        }
        self.end(both);
        Ok(())
    }

    fn compare(&mut self, op: Op, left: &'a Expr, right: &'a Expr) -> Result<(), GaveUp> {
        for (op, one, other) in [(op, left, right), (op.mirrored(), right, left)] {
            match (one, other) {
                (Expr::Var(it), Expr::Variant(_, at)) => return self.bound(*it, op, *at as i128),
                (Expr::Var(it), Expr::Number(value)) if let Some(value) = constant(value) => {
                    return self.bound(*it, op, value);
                }
                _ if let Some((Op::If, [test, a, b])) = one.parts() => {
                    return self.branch(test, &|this, holds| {
                        this.compare(op, if holds { a } else { b }, other)
                    });
                }
                _ => {}
            }
        }
        let mut columns = Ok(0);
        for side in [left, right] {
            side.for_each_variable(&mut |variable| {
                columns = columns.and_then(|all: Mask| Ok(all | 1 << self.column(variable)?));
            });
        }
        (self.push(Form::Compare(op, left, right), columns?)).map(drop)
    }

    #[inline(always)]
    fn bound(&mut self, variable: Variable, op: Op, value: i128) -> Result<(), GaveUp> {
        let (column, value) = (self.column(variable)?, Range::only(value));
        let range = match op {
            Op::Eq | Op::Ne => value,
            Op::Lt => value.below(),
            Op::Gt => value.above(),
            Op::Le => value.above().below(),
            _ => value.below().above(),
        };
        (self.push(Form::Range(column, range, op != Op::Ne), 1 << column)).map(drop)
    }
}
