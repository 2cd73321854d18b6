//! What formulas are compiled to: linear inequalities (rows) over numbered unknowns (columns), and
//! disjunctions of those.

use foldhash::fast::RandomState;
use indexmap::IndexMap;
use smallvec::SmallVec;

use super::Interval;
use crate::formula::{Assignment, Number, Op, Variable};

/// A column for each variable, and others that the variables' values determine. Only a column
/// that a cost alone has may be left a choice.
#[derive(Default)]
pub(in crate::solve) struct System {
    pub variables: IndexMap<Variable, usize, RandomState>,
    pub ranges: Vec<Interval>,
    pub conditions: Vec<Condition>,
    pub costs: Vec<Cost>,
}

/// A linear part, plus the square of each sum of terms times its positive weight.
pub(in crate::solve) struct Cost {
    pub linear: Linear,
    pub squares: Vec<(Terms, Number)>,
}

/// Columns in order, each once, with coefficients that are not zero.
pub(in crate::solve) type Terms = SmallVec<[(usize, Number); 2]>;

/// A superset of some columns: column `n` sets bit `n % 64`.
pub(in crate::solve) type Mask = u64;

pub(in crate::solve) fn bit(column: usize) -> Mask {
    1 << (column % 64)
}

#[derive(Clone)]
pub(in crate::solve) struct Linear {
    pub terms: Terms,
    pub constant: Number,
}

/// The terms' sum is at most the limit.
#[derive(Clone)]
pub(in crate::solve) struct Row {
    pub terms: Terms,
    pub limit: Number,
    pub strict: bool,
    /// Whether the row stands beside its opposite, so that the sum equals the limit.
    pub is_equation: bool,
}

pub(in crate::solve) struct Disjunction {
    pub alternatives: Vec<Condition>,
    /// Whether no two alternatives can hold together.
    pub exclusive: bool,
    pub mask: Mask,
}

/// A column is a product or a quotient, which is worked out once both operands have values.
pub(in crate::solve) struct Nonlinear {
    pub column: usize,
    pub op: Op,
    pub operands: [Linear; 2],
}

pub(in crate::solve) enum Condition {
    Within(usize, Interval),
    Row(Row),
    All(Vec<Condition>),
    Any(Disjunction),
    Nonlinear(Box<Nonlinear>),
}

impl System {
    /// The values of the columns that stand for variables.
    pub fn assignment(&self, mut value: impl FnMut(usize) -> Number) -> Assignment {
        let mut values = Assignment::default();
        for (variable, column) in &self.variables {
            values.add(*variable, value(*column));
        }
        values
    }
}

impl Nonlinear {
    /// Its value, if each column of its operands has only one.
    pub fn value(&self, ranges: &[Interval]) -> Option<Number> {
        let value = |linear: &Linear| {
            let mut sum = linear.constant.clone();
            for (column, coefficient) in &linear.terms {
                sum.add_product(coefficient, ranges[*column].point()?);
            }
            Some(sum)
        };
        let (a, b) = (value(&self.operands[0])?, value(&self.operands[1])?);
        Some(match self.op {
            Op::Mul => a.times(&b),
            Op::Div => a.over(&b),
            Op::Quotient => a.quotient(&b),
            _ => a.remainder(&b),
        })
    }
}

impl Linear {
    pub fn constant(constant: Number) -> Self {
        let terms = Terms::new();
        Self { terms, constant }
    }

    pub fn column(column: usize) -> Self {
        let mut linear = Self::constant(Number::ZERO);
        linear.terms.push((column, Number::ONE));
        linear
    }

    /// Leaves the terms to be put in order by [`merge`].
    pub fn add(&mut self, other: &Self, factor: &Number) {
        self.terms.extend(scaled(&other.terms, factor));
        self.constant = self.constant.plus(&other.constant.times(factor));
    }

    pub fn minus(&self, other: &Self) -> Self {
        let mut difference = self.clone();
        difference.add(other, &Number::integer(-1));
        merge(&mut difference.terms);
        difference
    }

    pub fn negated(mut self) -> Self {
        self.terms
            .iter_mut()
            .for_each(|term| term.1 = term.1.negated());
        self.constant = self.constant.negated();
        self
    }
}

pub(super) fn scaled(
    terms: &[(usize, Number)],
    factor: &Number,
) -> impl Iterator<Item = (usize, Number)> {
    (terms.iter()).map(move |(column, coefficient)| (*column, coefficient.times(factor)))
}

/// Sorts terms, and adds up those of one column.
pub(in crate::solve) fn merge(terms: &mut Terms) {
    if !terms.is_sorted_by(|a, b| a.0 < b.0) {
        terms.sort_unstable_by_key(|term| term.0);
        terms.dedup_by(|next, kept| {
            let same = next.0 == kept.0;
            if same {
                kept.1 = kept.1.plus(&next.1);
            }
            same
        });
    }
    terms.retain(|term| !term.1.is_zero());
}

/// The least or the greatest sum of some terms, leaving out those that have none.
pub(in crate::solve) struct Extreme {
    pub sum: Number,
    pub unbounded: usize,
    /// How many of the terms have a strict bound, which they never reach.
    pub open: usize,
}

impl Extreme {
    pub fn of(terms: &[(usize, Number)], ranges: &[Interval], greatest: bool) -> Self {
        let (mut sum, mut unbounded, mut open) = (Number::ZERO, 0, 0);
        for (column, coefficient) in terms {
            match ranges[*column].end(coefficient.is_negative() != greatest) {
                Some(end) => {
                    sum.add_product(coefficient, &end.value);
                    open += usize::from(end.open);
                }
                None => unbounded += 1,
            }
        }
        Self {
            sum,
            unbounded,
            open,
        }
    }
}

impl Condition {
    pub fn truth(holds: bool) -> Self {
        match holds {
            true => Self::all(Vec::new()),
            false => Self::any(Vec::new(), true),
        }
    }

    fn is_constant(&self, value: bool) -> bool {
        match self {
            Self::All(parts) => value && parts.is_empty(),
            Self::Any(any) => !value && any.alternatives.is_empty(),
            _ => false,
        }
    }

    /// Constant parts fold here and in [`Self::any`], so a case that the inputs rule out is gone.
    pub fn all(parts: Vec<Self>) -> Self {
        match parts.iter().any(|it| it.is_constant(false)) {
            true => Self::truth(false),
            false => Self::All(parts),
        }
    }

    pub fn any(mut alternatives: Vec<Self>, exclusive: bool) -> Self {
        if alternatives.iter().any(|it| it.is_constant(true)) {
            return Self::truth(true);
        }
        alternatives.retain(|it| !it.is_constant(false));
        Self::Any(Disjunction {
            mask: alternatives.iter().fold(0, |mask, it| mask | it.mask()),
            alternatives,
            exclusive,
        })
    }

    pub fn mask(&self) -> Mask {
        let of = |terms: &Terms| terms.iter().fold(0, |mask, term| mask | bit(term.0));
        match self {
            Self::Within(column, _) => bit(*column),
            Self::Row(row) => of(&row.terms),
            Self::All(parts) => parts.iter().fold(0, |mask, part| mask | part.mask()),
            Self::Any(any) => any.mask,
            Self::Nonlinear(it) => {
                bit(it.column) | of(&it.operands[0].terms) | of(&it.operands[1].terms)
            }
        }
    }

    /// Whether every way to meet the condition includes an equation.
    pub fn pins(&self) -> bool {
        match self {
            Self::Within(_, range) => range.point().is_some(),
            Self::Row(row) => row.is_equation,
            Self::All(parts) => parts.iter().any(Self::pins),
            Self::Any(any) => any.alternatives.iter().all(Self::pins),
            Self::Nonlinear(_) => false,
        }
    }
}
