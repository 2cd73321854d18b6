//! The columns' bounds at one node of a search, and what follows from them without pivoting.
//!
//! Reasoning here is in floating point, but every result is rounded outward by more than its
//! error can be. So a bound that it derives, and a node that it refutes, hold exactly.

use super::program::{Clause, Limit, Literal, Program};
use super::rounded::{Bounds, Combination, ROUNDING, Rounded, outward};
use crate::deadline;
use crate::formula::Number;
use crate::solve::propagation::{End, Interval};

/// How far inside a strict bound the simplex stays, so that its basis suits the exact one.
pub(super) const STRICT_MARGIN: f64 = 1e-6;
/// The simplex takes a larger bound as this.
const FAR: f64 = 1e30;
/// Integers up to this size are floats with no error.
const EXACT_INTEGERS: f64 = 1e15;
/// Bounds can creep for ever, as under `x < y && y < x`. So one propagation visits each row this
/// often at most, on average, and a real's bound moves only by this share of its width or more.
const VISITS_PER_ROW: usize = 8;
const LEAST_GAIN: f64 = 0.1;
/// Each round visits every clause, so a long chain of them is not followed to its end.
const MAX_ROUNDS: usize = 32;

pub(super) struct Domain<'a> {
    program: &'a Program<'a>,
    matrix: &'a Rounded,
    pub ranges: Vec<Interval>,
    /// The floats nearest to `ranges`, for the simplex.
    pub bounds: Vec<Bounds>,
    /// Floats that enclose every solution which matters. They can be tighter than `ranges`.
    enclosures: Vec<Bounds>,
    /// The ends that have changed since the root, and what they were.
    trail: Vec<(usize, bool, Option<End>)>,
    root: [Vec<Bounds>; 2],
    /// The rows in which an enclosure has changed.
    queue: Vec<usize>,
    is_queued: Vec<bool>,
    /// The reduced costs of the latest [`Self::least`].
    reduced: Combination,
    pub work: usize,
}

impl<'a> Domain<'a> {
    #[inline]
    pub fn new(program: &'a Program<'a>, matrix: &'a Rounded) -> Self {
        let (width, height) = (program.ranges.len(), program.slacks.len());
        let mut domain = Self {
            program,
            matrix,
            ranges: program.ranges.clone(),
            bounds: vec![[-f64::INFINITY, f64::INFINITY]; width],
            enclosures: vec![[-f64::INFINITY, f64::INFINITY]; width],
            trail: Vec::new(),
            root: Default::default(),
            queue: (0..height).rev().collect(),
            is_queued: vec![true; height],
            reduced: Combination::default(),
            work: 0,
        };
        for column in program.columns() {
            domain.round(column, false);
            domain.round(column, true);
        }
        domain
    }

    /// Brings the floats into line with one end of a range.
    fn round(&mut self, column: usize, upper: bool) {
        let Some(end) = self.ranges[column].end(upper) else {
            return;
        };
        let (side, value) = (usize::from(upper), self.matrix.value(column, &end.value));
        let is_exact = end
            .value
            .to_i64()
            .is_some_and(|it| (it as f64).abs() < EXACT_INTEGERS);
        let enclosure = if is_exact {
            value
        } else {
            outward(value, upper)
        };
        let known = &mut self.enclosures[column][side];
        *known = if upper {
            known.min(enclosure)
        } else {
            known.max(enclosure)
        };
        let margin = if end.open {
            STRICT_MARGIN / self.matrix.units[column]
        } else {
            0.0
        };
        let ([lower_bound, upper_bound], value) = (self.bounds[column], value.clamp(-FAR, FAR));
        self.bounds[column][side] = match upper {
            true => (value - margin).max(lower_bound),
            false => (value + margin).min(upper_bound),
        };
    }

    /// Makes the present bounds those that [`Self::return_to_root`] goes back to.
    pub fn fix_root(&mut self) {
        self.trail.clear();
        self.trail.reserve(self.ranges.len());
        self.root = [self.bounds.clone(), self.enclosures.clone()];
    }

    pub fn return_to_root(&mut self) {
        for (column, upper, end) in self.trail.drain(..).rev() {
            *self.ranges[column].end_mut(upper) = end;
        }
        self.bounds.copy_from_slice(&self.root[0]);
        self.enclosures.copy_from_slice(&self.root[1]);
        (self.queue.drain(..)).for_each(|row| self.is_queued[row] = false);
    }

    /// What sets this node apart from the root.
    pub fn limits(&self) -> Vec<Limit> {
        let limit = |&(column, upper, _): &(usize, bool, _)| {
            let end = self.ranges[column].end(upper)?.clone();
            Some(Limit { column, upper, end })
        };
        let mut limits = Vec::with_capacity(self.trail.len());
        limits.extend(self.trail.iter().filter_map(limit));
        limits
    }

    /// Says whether the column has a value left.
    #[inline]
    pub fn narrow(&mut self, limit: &Limit) -> bool {
        let Limit { column, upper, .. } = *limit;
        if let Some(before) = self.ranges[column].narrow(upper, limit.end.clone()) {
            self.trail.push((column, upper, before));
            self.round(column, upper);
            self.enqueue(column);
        }
        let [lower, upper] = self.enclosures[column];
        lower <= upper && !self.ranges[column].is_empty()
    }

    pub fn pin(&mut self, column: usize, value: &Number) -> bool {
        [false, true].into_iter().all(|upper| {
            let end = End::closed(value.clone());
            self.narrow(&Limit { column, upper, end })
        })
    }

    fn enqueue(&mut self, column: usize) {
        for (row, _) in self.matrix.columns.line(column) {
            if !std::mem::replace(&mut self.is_queued[*row], true) {
                self.queue.push(*row);
            }
        }
    }

    /// Takes a bound that has been rounded outward. Says whether the column has a value left.
    fn tighten(&mut self, column: usize, upper: bool, bound: f64) -> bool {
        let (side, ends) = (usize::from(upper), self.enclosures[column]);
        let gain = |bound: f64| {
            if upper {
                ends[1] - bound
            } else {
                bound - ends[0]
            }
        };
        if bound.is_nan() || bound.abs() >= EXACT_INTEGERS {
            return true;
        } else if self.ranges[column].whole {
            let bound = if upper { bound.floor() } else { bound.ceil() };
            let end = End::closed(Number::integer(bound as i64));
            return gain(bound) <= 0.0 || self.narrow(&Limit { column, upper, end });
        }
        let width = ends[1] - ends[0];
        if gain(bound) > LEAST_GAIN * width.min(1.0 + bound.abs()) {
            self.enclosures[column][side] = bound;
            self.enqueue(column);
        }
        gain(bound) <= width || self.enclosures[column][0] <= self.enclosures[column][1]
    }

    /// A literal's value, if its column has only one left.
    pub fn truth(&self, literal: Literal) -> Option<bool> {
        let [lower, upper] = self.bounds[literal.column];
        (lower == upper).then_some((lower == 1.0) == literal.value)
    }

    /// Narrows the bounds by the rows and the clauses. False if they hold no solution.
    pub fn propagate(&mut self) -> bool {
        let mut visits = VISITS_PER_ROW * (self.is_queued.len() + 8);
        for round in 0..MAX_ROUNDS {
            while let Some(row) = self.queue.pop() {
                deadline::check();
                visits = visits.saturating_sub(1);
                let is_possible = visits == 0 || self.revise_row(row);
                self.is_queued[row] = false;
                if !is_possible {
                    return false;
                }
            }
            let (program, changes) = (self.program, self.trail.len());
            // The direction alternates, so that a chain settles quickly whichever way it runs.
            let mut revise = |clause| self.revise_clause(clause);
            let is_possible = match round % 2 {
                0 => program.clauses.iter().rev().all(&mut revise),
                _ => program.clauses.iter().all(&mut revise),
            };
            if !is_possible {
                return false;
            }
            for definition in &program.nonlinear {
                if let Some(value) = definition.value(&self.ranges)
                    && !self.pin(definition.column, &value)
                {
                    return false;
                }
            }
            if self.trail.len() == changes {
                break;
            }
        }
        true
    }

    fn revise_row(&mut self, row: usize) -> bool {
        let entries = self.matrix.rows.line(row);
        self.work += 4 * entries.len();
        [1.0, -1.0].into_iter().all(|sign| {
            // The row, with this sign, is at most 0. Each term can rise by what the others leave.
            let (mut least, mut size, mut widest, mut unbounded) = (0.0, 0.0, 0.0, 0);
            for (column, entry) in entries {
                let [a, b] = self.enclosures[*column].map(|end| end * sign * entry);
                let (term, width) = (if a < b { a } else { b }, (a - b).abs());
                if term.is_finite() {
                    (least, size) = (least + term, size + term.abs());
                    widest = if width > widest { width } else { widest };
                } else {
                    unbounded += 1;
                }
            }
            let room = size * (ROUNDING + entries.len() as f64 * f64::EPSILON) - least;
            if unbounded > 1 || unbounded == 0 && (room < 0.0 || room >= widest) {
                return unbounded > 1 || room >= 0.0;
            }
            entries.iter().all(|&(column, entry)| {
                let (entry, upper) = (sign * entry, sign * entry > 0.0);
                let ends = self.enclosures[column];
                match ends[usize::from(!upper)] {
                    from if from.is_infinite() => {
                        self.tighten(column, upper, outward(room / entry, upper))
                    }
                    _ if unbounded > 0 || (ends[1] - ends[0]) * entry.abs() <= room => true,
                    from => self.tighten(column, upper, moved(from, room / entry, upper)),
                }
            })
        })
    }

    fn revise_clause(&mut self, clause: &Clause) -> bool {
        deadline::check();
        let (mut possible, mut last) = (0, None);
        for alternative in &clause.alternatives {
            self.work += 4 + 4 * alternative.limits.len();
            let (guard, mut limits) = (alternative.guard, alternative.limits.iter());
            match self.truth(guard) {
                Some(true) if !limits.all(|limit| self.narrow(limit)) => return false,
                Some(false) => {}
                None if limits.any(|limit| self.excludes(limit)) => {
                    self.narrow(&guard.negated().limit());
                }
                _ => (possible, last) = (possible + 1, Some(guard)),
            }
        }
        match (last, clause.parent) {
            (None, None) => false,
            (None, Some(parent)) => self.narrow(&parent.negated().limit()),
            (Some(only), _) if possible == 1 && self.is_in_force(clause) => {
                self.narrow(&only.limit())
            }
            _ => true,
        }
    }

    pub fn is_in_force(&self, clause: &Clause) -> bool {
        clause.parent.is_none_or(|it| self.truth(it) == Some(true))
    }

    fn excludes(&self, limit: &Limit) -> bool {
        let value = outward(
            self.matrix.value(limit.column, &limit.end.value),
            limit.upper,
        );
        let [lower, upper] = self.enclosures[limit.column];
        (if limit.upper {
            value < lower
        } else {
            value > upper
        }) || self.ranges[limit.column].excludes(limit.upper, &limit.end)
    }

    /// A value that the costs of no solution fall below. Any multipliers give a true one, since
    /// each row is 0 at a solution, and the duals give the best (Neumaier and Shcherbina).
    #[inline]
    pub fn least(
        &mut self,
        costs: &[(usize, f64)],
        multiplier: impl Fn(&[Bounds], usize) -> f64,
    ) -> f64 {
        let multipliers = self
            .program
            .slacks
            .iter()
            .enumerate()
            .filter_map(|(row, slack)| {
                let factor = multiplier(&self.bounds, row);
                let is_bounded = self.enclosures[*slack][usize::from(factor > 0.0)].is_finite();
                is_bounded.then_some((row, factor))
            });
        self.reduced
            .compute(self.matrix, costs.iter().copied(), multipliers);
        let (mut least, mut size) = (0.0, 0.0);
        for (column, cost, error) in self.reduced.terms() {
            let [lower, upper] = self.enclosures[column];
            let term = match cost.abs() > error {
                true if cost > 0.0 => cost * lower - error * lower.abs(),
                true => cost * upper - error * upper.abs(),
                false => -2.0 * error * lower.abs().max(upper.abs()),
            };
            (least, size) = (least + term, size + term.abs());
        }
        self.work += self.matrix.rows.size() + 2 * self.ranges.len();
        outward(
            least - size * (ROUNDING + self.ranges.len() as f64 * f64::EPSILON),
            false,
        )
    }

    /// Keeps each column where it adds at most `room` to the latest [`Self::least`].
    pub fn tighten_by_costs(&mut self, room: f64) -> bool {
        let (room, reduced) = (outward(room, true), std::mem::take(&mut self.reduced));
        let is_possible = !room.is_finite()
            || reduced.terms().all(|(column, cost, error)| {
                let (rate, upper, ends) = (cost.abs() - error, cost > 0.0, self.enclosures[column]);
                rate <= 0.0 || rate * (ends[1] - ends[0]) <= room || {
                    let step = (room / rate).copysign(cost);
                    self.tighten(column, upper, moved(ends[usize::from(!upper)], step, upper))
                }
            });
        self.reduced = reduced;
        is_possible
    }

    pub fn enclosures(&self) -> &[Bounds] {
        &self.enclosures
    }
}

/// `from + step`, rounded outward for the error in both.
fn moved(from: f64, step: f64, upper: bool) -> f64 {
    outward(from + outward(step, upper), upper)
}
