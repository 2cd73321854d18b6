//! A mixed-integer program in exact numbers.
//!
//! Every row is an equation that sums to zero, and has a slack column of its own with the
//! coefficient 1. So each inequality is a bound on a column, and a search changes only bounds.

use std::ops::Range;

use smallvec::SmallVec;

use super::matrix::Sparse;
use crate::formula::{Number, Sum};
use crate::solve::propagation::{End, Interval, Nonlinear, Terms};

#[derive(Clone)]
pub(super) struct Program<'a> {
    pub ranges: Vec<Interval>,
    pub roles: Vec<ColumnRole>,
    pub rows: Sparse<Number>,
    /// The slack column of each row.
    pub slacks: Vec<usize>,
    /// A clause comes after the clauses that are nested in it.
    pub clauses: Vec<Clause>,
    pub nonlinear: Vec<&'a Nonlinear>,
    pub objectives: Vec<Objective>,
    /// Whether most of its conditions are disjunctions, on which z3 learns and branching does not.
    pub is_mostly_logic: bool,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum ColumnRole {
    Real,
    Integer,
    /// A 0 or 1 that puts an alternative in force. It may keep a fraction once its clause holds.
    Guard,
    Slack,
}

/// The least of `constant + Σ c x + Σ w x²` is wanted, where each `w` is positive.
#[derive(Clone)]
pub(super) struct Objective {
    pub constant: Number,
    pub linear: Terms,
    pub squares: Terms,
    /// A column that equals the linear part, so that later objectives can hold this one.
    pub column: Option<usize>,
}

/// That a column of 0 or 1 has this value.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Literal {
    pub column: usize,
    pub value: bool,
}

/// A bound on a column.
#[derive(Clone)]
pub(super) struct Limit {
    pub column: usize,
    pub upper: bool,
    pub end: End,
}

/// One of the alternatives holds, if the guard of the alternative that it is nested in does.
#[derive(Clone)]
pub(super) struct Clause {
    pub parent: Option<Literal>,
    pub alternatives: Vec<Alternative>,
}

/// Limits and clauses that all hold where the guard does.
#[derive(Clone)]
pub(super) struct Alternative {
    pub guard: Literal,
    pub limits: SmallVec<[Limit; 2]>,
    pub nested: Vec<usize>,
}

/// Whether a column is in the basis, or else where it rests.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Status {
    Basic,
    Lower,
    Upper,
    /// At 0, between its bounds. So a column that nothing moves keeps its default.
    Zero,
}

impl Status {
    pub fn at(upper: bool) -> Self {
        if upper { Self::Upper } else { Self::Lower }
    }
}

impl Objective {
    /// The objective for which every solution is best.
    pub fn none() -> Self {
        Self {
            constant: Number::ZERO,
            linear: Terms::new(),
            squares: Terms::new(),
            column: None,
        }
    }

    pub fn is_constant(&self) -> bool {
        self.linear.is_empty() && self.squares.is_empty()
    }

    /// Its value at a point, without the constant.
    pub fn at<'a>(&self, point: impl Fn(usize) -> &'a Number) -> Number {
        let mut sum = Sum::from(Number::ZERO);
        for (column, coefficient) in &self.linear {
            sum.add_product(coefficient, point(*column));
        }
        for (column, weight) in &self.squares {
            sum.add_product(&weight.times(point(*column)), point(*column));
        }
        sum.total().clone()
    }
}

impl Literal {
    pub fn negated(self) -> Self {
        Self {
            value: !self.value,
            ..self
        }
    }

    pub fn limit(self) -> Limit {
        Limit {
            column: self.column,
            upper: !self.value,
            end: End::closed(Number::truth(self.value)),
        }
    }
}

impl Program<'_> {
    pub fn columns(&self) -> Range<usize> {
        0..self.ranges.len()
    }

    /// Whether a search has to branch on fractions of this column.
    pub fn is_integer(&self, column: usize) -> bool {
        self.roles[column] == ColumnRole::Integer
    }

    /// Whether it has no choice between cases, so that its relaxation is the program itself.
    pub fn is_convex(&self) -> bool {
        self.clauses.is_empty()
            && self.nonlinear.is_empty()
            && !self.roles.contains(&ColumnRole::Integer)
    }
}
