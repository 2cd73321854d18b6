//! From a [`System`] to a [`Program`].

mod clauses;
mod gaps;

use self::gaps::Gaps;
use super::matrix::Sparse;
use super::program::{ColumnRole, Limit, Objective, Program};
use crate::deadline;
use crate::formula::Number;
use crate::solve::propagation::{Condition, Cost, End, Interval, System, Terms, deeper, merge};

/// An equation's two halves and a test's two outcomes stand this near each other, and share a row.
const RECENT_ROWS: usize = 4;

impl<'a> Program<'a> {
    /// `None` if the system plainly has no solution.
    #[inline]
    pub fn new(system: &'a System) -> Option<Self> {
        let rows = system.conditions.len() + system.costs.len();
        let role = |range: &Interval| match range.whole {
            true => ColumnRole::Integer,
            false => ColumnRole::Real,
        };
        let mut program = Self {
            ranges: Vec::with_capacity(system.ranges.len() + rows),
            roles: Vec::with_capacity(system.ranges.len() + rows),
            rows: Sparse::with_capacity(rows, system.ranges.len() + 4 * rows),
            slacks: Vec::with_capacity(rows),
            clauses: Vec::new(),
            nonlinear: Vec::new(),
            objectives: Vec::with_capacity(system.costs.len()),
            is_mostly_logic: false,
        };
        program.ranges.extend_from_slice(&system.ranges);
        program.roles.extend(system.ranges.iter().map(role));
        // The disjunctions go last, since their rows are the tighter for the others' bounds.
        let mut disjunctions = Vec::new();
        for condition in &system.conditions {
            deadline::check();
            program.state(condition, &mut disjunctions);
        }
        if program.ranges.iter().any(Interval::is_empty) {
            return None;
        }
        let (gaps, entries) = (Gaps::new(&disjunctions), program.rows.size());
        // A disjunction that the bounds satisfy already adds nothing, and does not count.
        let mut choices = 0;
        for alternatives in disjunctions {
            deadline::check();
            let before = (program.clauses.len(), program.slacks.len());
            deeper(|| program.add_clause(alternatives, None, &gaps));
            choices += usize::from(before != (program.clauses.len(), program.slacks.len()));
        }
        program.is_mostly_logic = !program.nonlinear.is_empty()
            || choices > entries && !(system.costs.iter()).any(|cost| program.has_reals(cost));
        for (place, cost) in system.costs.iter().enumerate() {
            program.add_objective(cost, place + 1 < system.costs.len());
        }
        (!program.ranges.iter().any(Interval::is_empty)).then_some(program)
    }

    fn has_reals(&self, cost: &Cost) -> bool {
        let reals = cost
            .linear
            .terms
            .iter()
            .filter(|it| !self.ranges[it.0].whole);
        reals.count() > 1 || !cost.squares.is_empty()
    }

    #[inline]
    fn state(&mut self, condition: &'a Condition, disjunctions: &mut Vec<&'a [Condition]>) {
        self.open(condition, disjunctions, &mut |program, limit| {
            program.ranges[limit.column].narrow(limit.upper, limit.end);
        });
    }

    /// Lays a conjunction open into its limits and its disjunctions.
    fn open(
        &mut self,
        condition: &'a Condition,
        disjunctions: &mut Vec<&'a [Condition]>,
        found: &mut dyn FnMut(&mut Self, Limit),
    ) {
        match condition {
            Condition::Within(column, range) => {
                for upper in [false, true] {
                    if let Some(end) = range.end(upper).cloned() {
                        let column = *column;
                        found(self, Limit { column, upper, end });
                    }
                }
            }
            Condition::Row(row) => {
                let (column, upper) = self.slack_for(&row.terms);
                let value = match upper {
                    true => row.limit.clone(),
                    false => row.limit.negated(),
                };
                let open = row.strict;
                let end = End { value, open };
                found(self, Limit { column, upper, end });
            }
            Condition::All(parts) => parts
                .iter()
                .for_each(|it| self.open(it, disjunctions, found)),
            Condition::Any(any) => match &any.alternatives[..] {
                [only] => self.open(only, disjunctions, found),
                alternatives => disjunctions.push(alternatives),
            },
            Condition::Nonlinear(definition) => self.nonlinear.push(definition),
        }
    }

    fn add_column(&mut self, role: ColumnRole, range: Interval) -> usize {
        self.roles.push(role);
        self.ranges.push(range);
        self.ranges.len() - 1
    }

    /// A new slack column that equals the terms' sum.
    pub fn add_row(&mut self, terms: &[(usize, Number)]) -> usize {
        let slack = self.add_column(ColumnRole::Slack, Interval::default());
        let negated = terms.iter().map(|(column, it)| (*column, it.negated()));
        self.rows.push(negated.chain([(slack, Number::ONE)]));
        self.slacks.push(slack);
        slack
    }

    /// A slack column that is the terms' sum if the flag is set, and otherwise its negation.
    fn slack_for(&mut self, terms: &[(usize, Number)]) -> (usize, bool) {
        for row in (0..self.slacks.len()).rev().take(RECENT_ROWS) {
            let known = self.rows.line(row);
            let pairs = || known.iter().zip(terms);
            if known.len() == terms.len() + 1 && pairs().all(|(a, b)| a.0 == b.0) {
                if pairs().all(|(a, b)| a.1 == b.1) {
                    return (self.slacks[row], false);
                } else if pairs().all(|(a, b)| a.1 == b.1.negated()) {
                    return (self.slacks[row], true);
                }
            }
        }
        (self.add_row(terms), true)
    }

    fn add_objective(&mut self, cost: &Cost, is_followed: bool) {
        let mut squares = Terms::new();
        for (terms, weight) in &cost.squares {
            squares.push(match &terms[..] {
                [(column, factor)] => (*column, weight.times(factor).times(factor)),
                _ => (self.add_row(terms), weight.clone()),
            });
        }
        merge(&mut squares);
        let linear = cost.linear.terms.clone();
        let column = (is_followed && squares.is_empty()).then(|| self.add_row(&linear));
        self.objectives.push(Objective {
            constant: cost.linear.constant.clone(),
            linear,
            squares,
            column,
        });
    }
}
