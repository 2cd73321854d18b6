//! The iterations of the dual simplex: which column leaves, which enters, and the exchange.

use std::cmp::Reverse;

use super::{DUAL_TOLERANCE, Proposal, Simplex};
use crate::deadline;
use crate::solve::linear::matrix::nonzeros;
use crate::solve::linear::program::Status;
use crate::solve::linear::rounded::Bounds;

const SMALLEST_PIVOT: f64 = 1e-9;
/// The pivots after which the basis is factored anew.
const MAX_UPDATES: usize = 64;
/// After this many pivots in a row that gain nothing, the costs are perturbed to break ties.
const MAX_IDLE_PIVOTS: usize = 6;

impl Simplex<'_> {
    fn leaving_row(&self) -> Option<usize> {
        let (mut leaving, mut steepest) = (None, 0.0);
        for (row, steepness) in self.steepness.iter().enumerate() {
            if *steepness > steepest {
                (leaving, steepest) = (Some(row), *steepness);
            }
        }
        leaving
    }

    #[inline]
    pub(super) fn iterate(
        &mut self,
        bounds: &[Bounds],
        perturbation: f64,
        most_pivots: usize,
    ) -> Proposal {
        let mut idle_pivots = 0;
        for _ in 0..most_pivots {
            deadline::check();
            if self.updates >= MAX_UPDATES {
                self.refactor();
                self.place(bounds);
            }
            let Some(row) = self.leaving_row() else {
                return Proposal::Optimal;
            };
            if idle_pivots >= MAX_IDLE_PIVOTS {
                self.perturb(perturbation);
                idle_pivots = 0;
            }
            let leaving = self.basic[row];
            self.compute_pivot_row(row);
            let Some(entering) = self.entering_column(leaving, bounds) else {
                return Proposal::Infeasible(leaving);
            };
            let is_idle = self.columns[entering].reduced_cost.abs() < DUAL_TOLERANCE;
            idle_pivots = if is_idle { idle_pivots + 1 } else { 0 };
            if !self.pivot(row, entering, bounds) {
                if self.updates == 0 {
                    break;
                }
                self.updates = MAX_UPDATES;
            }
        }
        Proposal::Undecided
    }

    /// Makes each resting column's bound a little more attractive, by an amount of its own.
    fn perturb(&mut self, size: f64) {
        let mut rng = fastrand::Rng::with_seed(self.work as u64);
        for column in 0..self.statuses.len() {
            let by = size * (1.0 + rng.f64()) * (0.1 + self.columns[column].cost.abs());
            match self.statuses[column] {
                Status::Lower => self.shift(column, by),
                Status::Upper => self.shift(column, -by),
                Status::Basic | Status::Zero => {}
            }
        }
    }

    fn compute_pivot_row(&mut self, row: usize) {
        (self.touched.drain(..)).for_each(|it| self.columns[it].entry = 0.0);
        self.inverse_row.fill(0.0);
        self.inverse_row[row] = 1.0;
        self.factors.solve_transposed(&mut self.inverse_row);
        let mut length = 0.0;
        for (row, factor) in nonzeros(&self.inverse_row) {
            length += factor * factor;
            let entries = self.matrix.rows.line(row);
            for (column, entry) in entries {
                let sum = &mut self.columns[*column].entry;
                if *sum == 0.0 {
                    self.touched.push(*column);
                }
                // A sum that cancels must not look untouched.
                *sum = (*sum + factor * entry) + f64::MIN_POSITIVE;
            }
            self.work += entries.len();
        }
        self.columns[self.basic[row]].weight = length;
        self.work += 4 * self.basic.len() + 2 * self.factors.size() + 3 * self.touched.len();
    }

    /// The ratio test. It passes the columns that can move to their other bound and still leave
    /// the row infeasible, and lists those in `passed`.
    fn entering_column(&mut self, leaving: usize, bounds: &[Bounds]) -> Option<usize> {
        let excess = self.excess(leaving, bounds);
        let mut ratios = std::mem::take(&mut self.ratios).into_vec();
        ratios.clear();
        for &column in &self.touched {
            let state = &self.columns[column];
            // The leaving column nears its bound if a column with a positive pull rises.
            let pull = state.entry * excess.signum();
            let helps = match self.statuses[column] {
                Status::Basic => false,
                Status::Lower => pull > SMALLEST_PIVOT,
                Status::Upper => pull < -SMALLEST_PIVOT,
                Status::Zero => pull.abs() > SMALLEST_PIVOT,
            };
            if helps && bounds[column][0] < bounds[column][1] {
                let ratio = (state.reduced_cost / pull).max(0.0).abs();
                ratios.push(Reverse((ratio.to_bits(), column)));
            }
        }
        self.ratios = ratios.into();
        self.passed.clear();
        let size = |column: usize| self.columns[column].entry.abs();
        let mut left = excess.abs() - self.tolerance(leaving);
        let (ratio, mut entering) = loop {
            let Reverse((ratio, column)) = self.ratios.pop()?;
            let state = &self.columns[column];
            let target = bounds[column][usize::from(state.entry * excess > 0.0)];
            left -= size(column) * (target - state.value).abs();
            if left <= 0.0 {
                break (f64::from_bits(ratio), column);
            }
            self.passed.push(column);
        };
        // A larger pivot is worth a step that is a tolerance too long (Harris's rule).
        let mut longest = ratio + DUAL_TOLERANCE / size(entering);
        while let Some(Reverse((ratio, column))) = self.ratios.pop()
            && f64::from_bits(ratio) <= longest
        {
            longest = longest.min(f64::from_bits(ratio) + DUAL_TOLERANCE / size(column));
            if size(column) > size(entering) {
                entering = column;
            }
        }
        // A tiny pivot is worse than a shorter step.
        if let Some(place) = (self.passed.iter()).rposition(|it| size(*it) > 1e4 * size(entering)) {
            entering = self.passed[place];
            self.passed.truncate(place);
        }
        Some(entering)
    }

    /// Exchanges the columns. False, with nothing changed, if the factors have lost their accuracy.
    fn pivot(&mut self, row: usize, entering: usize, bounds: &[Bounds]) -> bool {
        let leaving = self.basic[row];
        let is_above = self.excess(leaving, bounds) > 0.0;
        self.solved.fill(0.0);
        self.add_column(entering, 1.0);
        self.factors.solve(&mut self.solved);
        let pivot = self.solved[row];
        let error = (pivot - self.columns[entering].entry).abs();
        if error.is_nan() || error > 1e-6 * pivot.abs() {
            return false;
        }

        self.factors.solve(&mut self.inverse_row);
        let weight = self.columns[leaving].weight;
        self.pivot_column.clear();
        (self.pivot_column).extend(nonzeros(&self.solved).map(|(row, it)| (row, *it)));
        for &(other, entry) in &self.pivot_column {
            let (share, state) = (entry / pivot, &mut self.columns[self.basic[other]]);
            let change = share * (share * weight - 2.0 * self.inverse_row[other]);
            state.weight = (state.weight + change).max(1e-4);
        }
        self.columns[entering].weight = (weight / (pivot * pivot)).max(1e-4);

        let dual_step = self.columns[entering].reduced_cost / self.columns[entering].entry;
        for &column in &self.touched {
            if self.statuses[column] != Status::Basic {
                let state = &mut self.columns[column];
                state.reduced_cost -= dual_step * state.entry;
            }
        }
        self.columns[entering].reduced_cost = 0.0;
        self.columns[leaving].reduced_cost = -dual_step;

        self.flip_passed(is_above, bounds);
        let target = bounds[leaving][usize::from(is_above)];
        let step = (self.columns[leaving].value - target) / pivot;
        self.columns[leaving].value = target;
        self.statuses[entering] = Status::Basic;
        self.statuses[leaving] = Status::at(is_above);
        self.basic[row] = entering;
        for place in 0..self.pivot_column.len() {
            let (other, entry) = self.pivot_column[place];
            let change = if other == row { step } else { -step * entry };
            self.set_basic(other, self.value(self.basic[other]) + change, bounds);
        }
        self.factors.replace(row, &pivot, &self.pivot_column);
        self.updates += 1;
        true
    }

    /// Moves the columns that the ratio test passed to their other bound.
    fn flip_passed(&mut self, is_above: bool, bounds: &[Bounds]) {
        if self.passed.is_empty() {
            return;
        }
        let change = &mut self.inverse_row;
        change.fill(0.0);
        for &column in &self.passed {
            let state = &mut self.columns[column];
            let upper = (state.entry > 0.0) == is_above;
            let target = bounds[column][usize::from(upper)];
            for (row, entry) in self.matrix.columns.line(column) {
                change[*row] += (target - state.value) * entry;
            }
            (self.statuses[column], state.value) = (Status::at(upper), target);
        }
        self.factors.solve(change);
        for row in 0..self.basic.len() {
            let fall = self.inverse_row[row];
            if fall != 0.0 {
                self.set_basic(row, self.value(self.basic[row]) - fall, bounds);
            }
        }
    }
}
