//! Where a relaxation's optimum breaks the program, and which of those places to branch on.

use smallvec::SmallVec;

use super::domain::{Domain, STRICT_MARGIN};
use super::pivoting::Nudged;
use super::program::{Alternative, Clause, Limit, Literal, Program, Status};
use super::rounded::Rounded;
use super::simplex::{Proposal, Simplex};
use crate::formula::Number;
use crate::solve::propagation::{End, GaveUp};

/// A float this near to an integer or a limit is taken to meet it, until the exact point says.
const TOLERANCE: f64 = 1e-7;
/// A column's pseudocosts are trusted once each direction has been seen this often. Until then,
/// at most so many columns at a node are tried with a few pivots each.
const RELIABLE: f64 = 2.0;
const MAX_TRIALS: usize = 8;
const PIVOTS_IN_A_TRIAL: usize = 24;

/// An optimum of a relaxation.
#[derive(Clone, Copy)]
pub(super) enum Optimum<'a> {
    Float(&'a Simplex<'a>),
    Exact(&'a [Nudged<Number>]),
}

/// A whole column is at most `below`, or else above it.
#[derive(Clone)]
pub(super) struct Split {
    pub column: usize,
    below: Number,
    /// How far the optimum is above `below`.
    fraction: f64,
    pub is_up_first: bool,
}

type Splits = SmallVec<[Split; 4]>;

impl Split {
    fn at(column: usize, below: Number, fraction: f64) -> Self {
        Self {
            column,
            below,
            fraction: fraction.clamp(0.01, 0.99),
            // A 1 settles more of the other columns than a 0 does.
            is_up_first: fraction > 0.3,
        }
    }

    pub fn limit(&self, up: bool) -> Limit {
        Limit {
            column: self.column,
            upper: !up,
            end: End::closed(self.below.plus(&Number::truth(up))),
        }
    }

    pub fn distance(&self, up: bool) -> f64 {
        if up {
            1.0 - self.fraction
        } else {
            self.fraction
        }
    }
}

pub(super) struct Violations<'a> {
    pub program: &'a Program<'a>,
    pub matrix: &'a Rounded,
    pub domain: &'a Domain<'a>,
    pub optimum: Optimum<'a>,
}

impl Violations<'_> {
    /// A split for each fraction and each broken clause. `None` if a clause is broken that no split
    /// would mend, which happens only within the tolerance of floats.
    pub fn splits(&self) -> Option<Splits> {
        let may_be_fraction = |column: &usize| match self.optimum {
            Optimum::Float(simplex) if simplex.statuses[*column] != Status::Basic => false,
            _ => self.program.is_integer(*column),
        };
        let integers = self.program.columns().filter(may_be_fraction);
        let mut splits: Splits = integers.filter_map(|it| self.fraction(it)).collect();
        for clause in &self.program.clauses {
            if clause.parent.is_none() && !self.holds(clause) {
                splits.push(self.split_clause(clause)?);
            }
        }
        Some(splits)
    }

    /// A split toward the first product or quotient whose operands have several values.
    pub fn open_operand(&self) -> Result<Option<Split>, GaveUp> {
        let ranges = &self.domain.ranges;
        let operands = self.program.nonlinear.iter().flat_map(|it| &it.operands);
        let mut columns = operands.flat_map(|it| &it.terms).map(|it| it.0);
        let Some(column) = columns.find(|it| ranges[*it].point().is_none()) else {
            return Ok(None);
        };
        let range = Some(&ranges[column]).filter(|it| it.whole).ok_or(GaveUp)?;
        let (least, width) = range.lower.as_ref().zip(range.width()).ok_or(GaveUp)?;
        let middle = least.value.plus(&width.quotient(&2.into()));
        let fraction = self.value(column) - middle.approximate();
        Ok(Some(Split::at(column, middle, fraction)))
    }

    /// A split toward the first clause that is in force and has no alternative in force.
    pub fn open_clause(&self) -> Option<Split> {
        let is_chosen = |it: &Alternative| self.domain.truth(it.guard) == Some(true);
        let mut clauses = self.program.clauses.iter();
        let open = clauses
            .find(|it| self.domain.is_in_force(it) && !it.alternatives.iter().any(is_chosen))?;
        self.split_clause(open)
    }

    fn value(&self, column: usize) -> f64 {
        match self.optimum {
            Optimum::Float(simplex) => simplex.value(column),
            Optimum::Exact(point) => self.matrix.value(column, &point[column].value),
        }
    }

    fn fraction(&self, column: usize) -> Option<Split> {
        let value = self.value(column);
        let below = match self.optimum {
            Optimum::Float(_) => {
                let [lower, upper] = self.domain.bounds[column];
                let is_inside = lower < value && value < upper && value.abs() < 1e9;
                let is_fraction = is_inside && (value - value.round()).abs() > TOLERANCE;
                is_fraction.then(|| Number::integer(value.floor() as i64))?
            }
            Optimum::Exact(point) => match &point[column] {
                Nudged { value, .. } if !value.is_integer() => value.floor(),
                Nudged { nudge, .. } if nudge.is_zero() => return None,
                Nudged { value, nudge } => value.minus(&Number::truth(nudge.is_negative())),
            },
        };
        let fraction = value - below.approximate();
        Some(Split::at(column, below, fraction))
    }

    /// How far the optimum is outside a limit.
    fn miss(&self, limit: &Limit) -> f64 {
        let excess = self.value(limit.column) - self.matrix.value(limit.column, &limit.end.value);
        let margin = f64::from(limit.end.open) * STRICT_MARGIN / self.matrix.units[limit.column];
        (if limit.upper { excess } else { -excess } + margin).max(0.0)
    }

    fn holds(&self, clause: &Clause) -> bool {
        let meets = |limit: &Limit| match self.optimum {
            Optimum::Float(_) => self.miss(limit) <= TOLERANCE,
            Optimum::Exact(point) => point[limit.column].meets(limit.upper, &limit.end),
        };
        clause.alternatives.iter().any(|it| {
            it.limits.iter().all(meets)
                && it
                    .nested
                    .iter()
                    .all(|it| self.holds(&self.program.clauses[*it]))
        })
    }

    /// Splits on the guard of the nearest alternative, or within the one that is in force.
    fn split_clause(&self, clause: &Clause) -> Option<Split> {
        let with = |truth| {
            clause
                .alternatives
                .iter()
                .filter(move |it| self.domain.truth(it.guard) == truth)
        };
        if let Some(chosen) = with(Some(true)).next() {
            let mut nested = chosen.nested.iter().map(|it| &self.program.clauses[*it]);
            return self.split_clause(nested.find(|it| !self.holds(it))?);
        }
        let misses = with(None).map(|it| {
            (
                it.guard,
                it.limits.iter().map(|it| self.miss(it)).sum::<f64>(),
            )
        });
        let (Literal { column, value }, _) = misses.min_by(|a, b| a.1.total_cmp(&b.1))?;
        let fraction =
            Some(self.value(column)).filter(|it| (TOLERANCE..1.0 - TOLERANCE).contains(it));
        Some(Split {
            is_up_first: value,
            ..Split::at(column, Number::ZERO, fraction.unwrap_or(0.5))
        })
    }
}

/// By how much the cost has risen for each unit that a split moved a column, down and up.
#[derive(Default)]
pub(super) struct Pseudocosts {
    by_column: Vec<[Mean; 2]>,
    overall: Mean,
}

#[derive(Clone, Copy, Default)]
struct Mean {
    sum: f64,
    count: f64,
}

impl Pseudocosts {
    pub fn record(&mut self, split: &Split, up: bool, rise: f64) {
        if self.by_column.len() <= split.column {
            self.by_column.resize(split.column + 1, Default::default());
        }
        for mean in [
            &mut self.by_column[split.column][usize::from(up)],
            &mut self.overall,
        ] {
            mean.sum += rise.max(0.0) / split.distance(up);
            mean.count += 1.0;
        }
    }

    fn seen(&self, split: &Split, up: bool) -> Mean {
        let means = self.by_column.get(split.column);
        means.map_or_else(Mean::default, |it| it[usize::from(up)])
    }

    fn score(&self, split: &Split) -> f64 {
        let usual = (self.overall.sum / self.overall.count.max(1.0)).max(1e-9);
        let rise = |up| {
            let Mean { sum, count } = self.seen(split, up);
            let rate = if count > 0.0 { sum / count } else { usual };
            (rate * split.distance(up)).max(1e-4 * usual)
        };
        rise(false) * rise(true)
    }

    /// The split that promises to raise the cost most on both sides.
    #[inline]
    pub fn choose(&self, splits: Splits) -> Option<Split> {
        if splits.len() < 2 {
            return splits.into_iter().next();
        }
        let scored = splits.into_iter().map(|split| (self.score(&split), split));
        scored.min_by(|a, b| b.0.total_cmp(&a.0)).map(|it| it.1)
    }

    /// Tries the most promising splits that it knows little about (strong branching).
    pub fn explore(&mut self, splits: &[Split], simplex: &mut Simplex, domain: &Domain) {
        let is_unknown = |it: &&Split| {
            [false, true]
                .iter()
                .any(|up| self.seen(it, *up).count < RELIABLE)
        };
        let mut unknown: Vec<_> = splits
            .iter()
            .filter(is_unknown)
            .map(|it| (self.score(it), it))
            .collect();
        unknown.sort_by(|a, b| b.0.total_cmp(&a.0));
        let cost = simplex.cost();
        for (_, split) in unknown.into_iter().take(MAX_TRIALS) {
            for up in [false, true] {
                let (mut trial, mut bounds) = (simplex.clone(), domain.bounds.clone());
                bounds[split.column][usize::from(!up)] = split.limit(up).end.value.approximate();
                let proposal = trial.solve(&bounds, PIVOTS_IN_A_TRIAL);
                let usual = self.overall.sum / self.overall.count.max(1.0);
                let rise = match proposal {
                    Proposal::Infeasible(_) => (trial.cost() - cost).max(2.0 * usual),
                    _ => trial.cost() - cost,
                };
                self.record(split, up, rise);
                simplex.work = trial.work;
            }
        }
    }
}
