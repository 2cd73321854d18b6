//! The primal simplex method for convex quadratic costs (Dantzig's), in any arithmetic.
//!
//! It pivots in the optimality conditions, whose unknowns are the columns, their reduced costs and
//! the rows' multipliers. In floats it proposes the optimum of a quadratic cost. In exact numbers
//! it mends a proposal that was a little off, and with no squares it is the plain simplex method.

use super::factors::Factors;
use super::matrix::{Scalar, Sparse, nonzeros};
use super::program::{Program, Status};
use crate::deadline;
use crate::formula::Number;
use crate::solve::propagation::{GaveUp, Interval};

/// The pivots after which the conditions are factored anew.
const MAX_UPDATES: usize = 50;
const PIVOTS_PER_COLUMN: usize = 20;

/// `value + nudge · δ`, for every positive `δ` that is small enough. A strict bound is a closed
/// one that is nudged inward.
#[derive(Clone, PartialEq, PartialOrd)]
pub(super) struct Nudged<T> {
    pub value: T,
    pub nudge: T,
}

impl<T: Scalar> Nudged<T> {
    pub const ZERO: Self = Self {
        value: T::ZERO,
        nudge: T::ZERO,
    };

    /// One end of a range. Floats leave out the nudge.
    pub fn end(range: &Interval, upper: bool) -> Option<Self> {
        let end = range.end(upper)?;
        let nudge = match (end.open && T::IS_EXACT, upper) {
            (false, _) => T::ZERO,
            (true, false) => T::ONE,
            (true, true) => T::ONE.negated(),
        };
        let value = T::of(&end.value);
        Some(Self { value, nudge })
    }

    /// Where a column rests, if it is not basic.
    pub fn resting(range: &Interval, status: Status) -> Self {
        match status {
            Status::Lower | Status::Upper => Self::end(range, status == Status::Upper),
            Status::Basic | Status::Zero => None,
        }
        .unwrap_or(Self::ZERO)
    }

    fn plus(&self, other: &Self, factor: &T) -> Self {
        let mut sum = self.clone();
        sum.value.add_product(&other.value, factor);
        sum.nudge.add_product(&other.nudge, factor);
        sum
    }
}

/// Gives each basic unknown the value for which `columns` times `values` is `right`, which may
/// leave out zeros at its end.
pub(super) fn solve_basic<T: Scalar>(
    columns: &Sparse<T>,
    factors: &Factors<T>,
    basic: &[usize],
    right: &[T],
    values: &mut [Nudged<T>],
) {
    basic.iter().for_each(|it| values[*it] = Nudged::ZERO);
    let has_nudges = values.iter().any(|it| !it.nudge.is_zero());
    let mut solve = |right: &[T], part: fn(&mut Nudged<T>) -> &mut T| {
        let mut sums: Vec<T::Sum> = right.iter().cloned().map(Into::into).collect();
        sums.resize(basic.len(), T::ZERO.into());
        for (resting, column) in values.iter_mut().map(part).zip(columns.iter()) {
            if !resting.is_zero() {
                let factor = resting.negated();
                (column.iter()).for_each(|(row, it)| T::accumulate(&mut sums[*row], it, &factor));
            }
        }
        factors.solve(&mut sums);
        for (unknown, sum) in basic.iter().zip(&mut sums) {
            *part(&mut values[*unknown]) = T::total(sum).clone();
        }
    };
    solve(right, |it| &mut it.value);
    if has_nudges {
        solve(&[], |it| &mut it.nudge);
    }
}

pub(super) struct Pivoting<'a, T> {
    ranges: &'a [Interval],
    /// By unknown: the columns, then their reduced costs, then the multipliers. Its rows are the
    /// program's, and then the definition of each reduced cost.
    conditions: Sparse<T>,
    right: Vec<T>,
    pub statuses: Vec<Status>,
    values: Vec<Nudged<T>>,
    basic: Vec<usize>,
    factors: Factors<T>,
    updates: usize,
    pivots_left: usize,
}

/// What stops a move.
struct Stop<T> {
    step: Nudged<T>,
    /// The row of the unknown that stops it, unless that is the one which drives it.
    row: Option<usize>,
    status: Status,
}

impl<'a, T: Scalar> Pivoting<'a, T> {
    /// Starts where the columns rest as `statuses` say. It gives up if that does not fix a point.
    pub fn new(
        program: &Program,
        ranges: &'a [Interval],
        squares: &[(usize, Number)],
        statuses: Vec<Status>,
    ) -> Result<Self, GaveUp> {
        let (width, height) = (ranges.len(), program.slacks.len());
        let rows = program.rows.map(|_, _, it| T::of(it));
        let mut conditions = Sparse::with_capacity(2 * width + height, 2 * (rows.size() + width));
        let mut squares = squares.iter().peekable();
        for (column, entries) in rows.transposed(width).iter().enumerate() {
            let square = squares.next_if(|it| it.0 == column);
            let slope = square.map(|it| (height + column, T::of(&it.1.times(&(-2).into()))));
            conditions.push(entries.iter().cloned().chain(slope));
        }
        (0..width).for_each(|column| conditions.push([(height + column, T::ONE)]));
        for row in rows.iter() {
            conditions.push(row.iter().map(|(column, it)| (height + column, it.clone())));
        }
        let resting = ranges
            .iter()
            .zip(&statuses)
            .map(|(range, it)| Nudged::resting(range, *it));
        let mut values: Vec<_> = resting.collect();
        values.resize(conditions.lines(), Nudged::ZERO);
        let is_basic = |column: usize| statuses[column] == Status::Basic;
        let basic = (0..width).map(|it| if is_basic(it) { it } else { width + it });
        let mut pivoting = Self {
            ranges,
            right: vec![T::ZERO; height + width],
            basic: basic.chain(2 * width..conditions.lines()).collect(),
            conditions,
            statuses,
            values,
            factors: Factors::identity(0),
            updates: 0,
            pivots_left: PIVOTS_PER_COLUMN * (width + 8),
        };
        pivoting.refactor()?;
        Ok(pivoting)
    }

    fn refactor(&mut self) -> Result<(), GaveUp> {
        let (factors, basic) = Factors::new(
            &self.conditions,
            self.basic.iter().copied(),
            self.right.len(),
        );
        self.basic = basic.into_iter().collect::<Option<_>>().ok_or(GaveUp)?;
        (self.factors, self.updates) = (factors, 0);
        Ok(())
    }

    fn evaluate(&mut self) {
        solve_basic(
            &self.conditions,
            &self.factors,
            &self.basic,
            &self.right,
            &mut self.values,
        );
    }

    pub fn set_costs(&mut self, costs: &[(usize, Number)]) {
        let height = self.right.len() - self.ranges.len();
        self.right.fill(T::ZERO);
        (costs.iter()).for_each(|(column, it)| self.right[height + column] = T::of(it));
        self.evaluate();
    }

    pub fn point(&self) -> &[Nudged<T>] {
        &self.values[..self.ranges.len()]
    }

    pub fn multipliers(&self) -> Vec<T> {
        let multipliers = self.values[2 * self.ranges.len()..].iter();
        multipliers.map(|it| it.value.clone()).collect()
    }

    /// Whether a column is above its upper bound, if it is outside its bounds.
    pub fn violation(&self, column: usize) -> Option<bool> {
        let value = &self.values[column];
        [false, true].into_iter().find(|upper| {
            let end = Nudged::end(&self.ranges[column], *upper);
            end.is_some_and(|end| if *upper { *value > end } else { *value < end })
        })
    }

    /// Lowers the cost until it is least, or until `is_done`. False if it has no bound. No column
    /// leaves its bounds on the way.
    pub fn descend(&mut self, is_done: impl Fn(&Self) -> bool) -> Result<bool, GaveUp> {
        while !is_done(self) {
            if self.updates >= MAX_UPDATES {
                self.refactor()?;
                self.evaluate();
            }
            let Some((column, rises)) = self.entering_column() else {
                break;
            };
            if !self.release(column, rises)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// The resting column that gains most by moving, and whether it rises. In exact numbers that
    /// is the first which gains at all, so that no basis comes twice (Bland's rule).
    fn entering_column(&self) -> Option<(usize, bool)> {
        let (mut entering, mut most) = (None, 0.0);
        for (column, range) in self.ranges.iter().enumerate() {
            let cost = &self.values[self.ranges.len() + column];
            let rises = *cost < Nudged::ZERO;
            let gains = !(cost.value.is_noise() && cost.nudge.is_noise());
            if gains
                && ![Status::Basic, Status::at(rises)].contains(&self.statuses[column])
                && cost.value.merit() > most
                && range.point().is_none()
            {
                (entering, most) = (Some((column, rises)), cost.value.merit());
            }
        }
        entering
    }

    /// Moves a column off its rest until its reduced cost is 0 or it meets a bound. A column that
    /// meets a bound first rests there, and its own reduced cost drives the move on.
    fn release(&mut self, column: usize, rises: bool) -> Result<bool, GaveUp> {
        let (width, mut driver) = (self.ranges.len(), column);
        loop {
            deadline::check();
            self.pivots_left = self.pivots_left.checked_sub(1).ok_or(GaveUp)?;
            let mut sums = vec![T::ZERO.into(); self.right.len()];
            (self.conditions.line(driver).iter())
                .for_each(|(row, it)| sums[*row] = it.clone().into());
            self.factors.solve(&mut sums);
            let solved: Vec<T> = sums.iter_mut().map(|it| T::total(it).clone()).collect();
            let cost_row = self
                .basic
                .iter()
                .position(|it| *it == width + column)
                .ok_or(GaveUp)?;
            // A basic unknown falls by its entry in `solved` for each unit that the driver rises.
            let driver_rises = match driver == column {
                true => rises,
                false if solved[cost_row].is_noise() => return Err(GaveUp),
                false => (solved[cost_row] < T::ZERO) == rises,
            };
            let sign = if driver_rises {
                T::ONE
            } else {
                T::ONE.negated()
            };
            let rate = |row: usize| solved[row].times(&sign).negated();
            let Some(stop) = self.first_stop(driver, &sign, (cost_row, rises), &solved) else {
                return Ok(false);
            };
            for (row, _) in nonzeros(&solved) {
                let value = &mut self.values[self.basic[row]];
                *value = value.plus(&stop.step, &rate(row));
            }
            self.values[driver] = self.values[driver].plus(&stop.step, &sign);
            let stopped = stop.row.map_or(driver, |row| {
                let entries: Vec<_> = nonzeros(&solved)
                    .map(|(row, it)| (row, it.clone()))
                    .collect();
                self.factors.replace(row, &solved[row], &entries);
                self.updates += 1;
                std::mem::replace(&mut self.basic[row], driver)
            });
            if stopped == width + column {
                self.values[stopped] = Nudged::ZERO;
                self.statuses[column] = Status::Basic;
                return Ok(true);
            }
            self.statuses[stopped] = stop.status;
            self.values[stopped] = Nudged::resting(&self.ranges[stopped], stop.status);
            if stopped == column {
                return Ok(true);
            }
            driver = width + stopped;
        }
    }

    /// The ratio test, for a driver that moves by `sign`. The reduced cost in `cost_row` stops the
    /// move at 0, which it rises or falls to.
    fn first_stop(
        &self,
        driver: usize,
        sign: &T,
        (cost_row, rises): (usize, bool),
        solved: &[T],
    ) -> Option<Stop<T>> {
        let mut moves: Vec<(usize, Option<usize>, T)> = nonzeros(solved)
            .filter(|(row, it)| {
                !it.is_noise() && (self.basic[*row] < self.ranges.len() || *row == cost_row)
            })
            .map(|(row, it)| (self.basic[row], Some(row), it.times(sign).negated()))
            .chain((driver < self.ranges.len()).then(|| (driver, None, sign.clone())))
            .collect();
        // Among equal steps the reduced cost goes first, and then the first column.
        moves.sort_unstable_by_key(|it| (it.1 != Some(cost_row), it.0));
        let (mut first, mut first_merit) = (None::<Stop<T>>, 0.0);
        for (unknown, row, rate) in moves {
            let is_rising = rate > T::ZERO;
            let (target, upper) = if row == Some(cost_row) {
                ((is_rising == rises).then_some(Nudged::ZERO), false)
            } else {
                // A column that is outside its bounds stops where it comes back inside.
                let outside = self.violation(unknown).filter(|_| T::IS_EXACT);
                let upper = outside.unwrap_or(is_rising);
                let end = Nudged::end(&self.ranges[unknown], upper);
                (end.filter(|_| outside != Some(is_rising)), upper)
            };
            let Some(target) = target else { continue };
            let gap = target.plus(&self.values[unknown], &T::ONE.negated());
            let mut step = Nudged::ZERO.plus(&gap, &rate.inverse());
            if !T::IS_EXACT && (step < Nudged::ZERO || gap.value.is_noise()) {
                step = Nudged::ZERO;
            }
            let is_first =
                |it: &Stop<T>| step < it.step || step == it.step && rate.merit() > first_merit;
            if first.as_ref().is_none_or(is_first) {
                let status = Status::at(upper);
                (first, first_merit) = (Some(Stop { step, row, status }), rate.merit());
            }
        }
        first
    }
}
