//! The dual simplex method in floating point, with steepest edges and bound flipping.
//!
//! It only proposes. Nothing that it says counts until `certificate.rs` or `Domain::least` has
//! checked it, so its tolerances bear on speed and never on an answer.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::factors::Factors;
use super::matrix::nonzeros;
use super::program::Status;
use super::rounded::{Bounds, Rounded, power_of_two};
use crate::deadline;

const PRIMAL_TOLERANCE: f64 = 1e-9;
const DUAL_TOLERANCE: f64 = 1e-10;
const SMALLEST_PIVOT: f64 = 1e-9;
/// The pivots after which the basis is factored anew.
const MAX_UPDATES: usize = 64;
/// After this many pivots in a row that gain nothing, the costs are perturbed to break ties.
const MAX_IDLE_PIVOTS: usize = 6;
/// The relative sizes of the perturbations. Each round starts from the true costs again.
const PERTURBATIONS: [f64; 3] = [1e-6, 1e-8, 1e-9];

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Proposal {
    Optimal,
    /// This basic column cannot come within its bounds.
    Infeasible(usize),
    /// The cost seems to have no bound, or the method lost its way.
    Undecided,
}

#[derive(Clone)]
pub(super) struct Simplex<'a> {
    matrix: &'a Rounded,
    slacks: &'a [usize],
    cost_unit: f64,
    /// Whether some column's cost has a shift.
    is_shifted: bool,
    pub statuses: Vec<Status>,
    columns: Vec<ColumnState>,
    /// The column that is basic in each row.
    basic: Vec<usize>,
    /// For each row, how far its column is outside its bounds for the length of its edge, squared.
    steepness: Vec<f64>,
    factors: Factors<f64>,
    updates: usize,
    /// The row of the basis's inverse for the column that is leaving.
    inverse_row: Vec<f64>,
    /// What the basis's inverse makes of the entering column, or of another right-hand side.
    solved: Vec<f64>,
    /// The entries of `solved` for the entering column.
    pivot_column: Vec<(usize, f64)>,
    /// The columns that have an entry in the pivot row.
    touched: Vec<usize>,
    /// The ratios of the columns that could enter, as bits, which sort as positive floats do.
    ratios: BinaryHeap<Reverse<(u64, usize)>>,
    passed: Vec<usize>,
    /// The entries visited so far, which stand in for time.
    pub work: usize,
}

#[derive(Clone, Default)]
struct ColumnState {
    value: f64,
    /// The true cost, divided by `cost_unit`.
    cost: f64,
    reduced_cost: f64,
    shift: f64,
    /// Its entry in the pivot row.
    entry: f64,
    /// While it is basic, the squared length of its row of the basis's inverse.
    weight: f64,
}

impl<'a> Simplex<'a> {
    /// Starts from the basis of all slacks.
    pub fn new(matrix: &'a Rounded, slacks: &'a [usize]) -> Self {
        let (width, height) = (matrix.units.len(), slacks.len());
        let mut statuses = vec![Status::Zero; width];
        slacks.iter().for_each(|it| statuses[*it] = Status::Basic);
        let state = ColumnState {
            weight: 1.0,
            ..ColumnState::default()
        };
        Self {
            matrix,
            slacks,
            cost_unit: 1.0,
            is_shifted: false,
            statuses,
            columns: vec![state; width],
            basic: slacks.to_vec(),
            steepness: vec![0.0; height],
            factors: Factors::identity(height + 4),
            updates: 0,
            inverse_row: vec![0.0; height],
            solved: vec![0.0; height],
            pivot_column: Vec::with_capacity(height),
            touched: Vec::with_capacity(width),
            ratios: BinaryHeap::with_capacity(width),
            passed: Vec::new(),
            work: 0,
        }
    }

    pub fn set_costs(&mut self, costs: &[(usize, f64)]) {
        let largest = costs.iter().fold(0.0, |most: f64, it| most.max(it.1.abs()));
        self.cost_unit = if largest > 0.0 {
            power_of_two(largest)
        } else {
            1.0
        };
        self.columns.iter_mut().for_each(|it| it.cost = 0.0);
        (costs.iter()).for_each(|(column, it)| self.columns[*column].cost = it / self.cost_unit);
        self.price();
    }

    /// Goes back to an earlier basis.
    pub fn restore(&mut self, statuses: &[Status]) {
        self.statuses.copy_from_slice(statuses);
        self.columns.iter_mut().for_each(|it| it.weight = 1.0);
        self.refactor();
    }

    pub fn value(&self, column: usize) -> f64 {
        self.columns[column].value
    }

    pub fn cost(&self) -> f64 {
        self.cost_unit
            * self
                .columns
                .iter()
                .map(|it| it.cost * it.value)
                .sum::<f64>()
    }

    /// A multiplier for each row that should prove the proposal: the duals, or else a dual ray.
    pub fn multiplier(&self, proposal: Proposal, bounds: &[Bounds], row: usize) -> f64 {
        match proposal {
            Proposal::Infeasible(column) => {
                self.excess(column, bounds).signum() * self.inverse_row[row]
            }
            _ => -self.columns[self.slacks[row]].reduced_cost * self.cost_unit,
        }
    }

    /// The multiples of the rows whose sum has a basic column and no other basic one.
    pub fn tableau_multipliers(&self, column: usize) -> Vec<(usize, f64)> {
        let mut row: Vec<f64> = self
            .basic
            .iter()
            .map(|it| f64::from(*it == column))
            .collect();
        self.factors.solve_transposed(&mut row);
        nonzeros(&row).map(|(row, it)| (row, *it)).collect()
    }

    /// Pivots from the present basis, `most_pivots` times at most in each phase.
    pub fn solve(&mut self, bounds: &[Bounds], most_pivots: usize) -> Proposal {
        let mut proposal = Proposal::Undecided;
        for perturbation in PERTURBATIONS {
            let is_bounded = self.place(bounds) || {
                // The least dual infeasibility is the optimum of the same rows in small boxes.
                let side = |bound: f64| {
                    if bound.is_finite() {
                        0.0
                    } else {
                        bound.signum()
                    }
                };
                let boxes: Vec<Bounds> = bounds.iter().map(|it| it.map(side)).collect();
                self.unshift();
                self.place(&boxes);
                self.iterate(&boxes, perturbation, most_pivots);
                self.unshift();
                self.place(bounds)
            };
            let was_shifted = std::mem::take(&mut self.is_shifted);
            proposal = self.iterate(bounds, perturbation, most_pivots);
            let is_settled = proposal != Proposal::Optimal || !self.is_shifted;
            self.is_shifted |= was_shifted;
            self.unshift();
            if !is_bounded && proposal == Proposal::Optimal {
                return Proposal::Undecided;
            } else if is_settled || self.is_dual_feasible(bounds) {
                break;
            }
        }
        proposal
    }

    /// Adds errors to all that a search reads, to show that no answer rests on it.
    #[cfg(test)]
    pub fn disturb(&mut self, mut error: impl FnMut() -> f64) {
        for state in &mut self.columns {
            state.value += error();
            state.reduced_cost += error();
        }
        self.inverse_row.iter_mut().for_each(|it| *it += error());
    }

    fn unshift(&mut self) {
        if std::mem::take(&mut self.is_shifted) {
            self.columns.iter_mut().for_each(|it| it.shift = 0.0);
            self.price();
        }
    }

    fn shift(&mut self, column: usize, by: f64) {
        self.columns[column].shift += by;
        self.columns[column].reduced_cost += by;
        self.is_shifted = true;
    }

    fn is_dual_feasible(&self, bounds: &[Bounds]) -> bool {
        (self.columns.iter().zip(bounds)).all(|(it, [lower, upper])| {
            (it.reduced_cost <= DUAL_TOLERANCE || it.value <= *lower)
                && (it.reduced_cost >= -DUAL_TOLERANCE || it.value >= *upper)
        })
    }

    /// Factors the basis anew. A column that depends on others gives its place to a slack.
    fn refactor(&mut self) {
        let chosen = (0..self.statuses.len()).filter(|it| self.statuses[*it] == Status::Basic);
        let (factors, basic) = Factors::new(&self.matrix.columns, chosen, self.slacks.len());
        for status in self.statuses.iter_mut().filter(|it| **it == Status::Basic) {
            *status = Status::Zero;
        }
        for (row, column) in basic.into_iter().enumerate() {
            self.basic[row] = column.unwrap_or(self.slacks[row]);
            self.statuses[self.basic[row]] = Status::Basic;
        }
        self.work += 8 * factors.size();
        (self.factors, self.updates) = (factors, 0);
        self.price();
    }

    /// Works out the reduced costs.
    fn price(&mut self) {
        for state in &mut self.columns {
            state.reduced_cost = state.cost + state.shift;
        }
        for (dual, column) in self.solved.iter_mut().zip(&self.basic) {
            *dual = self.columns[*column].reduced_cost;
        }
        self.factors.solve_transposed(&mut self.solved);
        for (row, dual) in nonzeros(&self.solved) {
            for (column, entry) in self.matrix.rows.line(row) {
                self.columns[*column].reduced_cost -= dual * entry;
            }
        }
        (self.basic.iter()).for_each(|it| self.columns[*it].reduced_cost = 0.0);
        self.work += self.matrix.rows.size();
    }

    /// Rests each nonbasic column on the bound that its reduced cost asks for, and works out the
    /// basic values. Where that bound is infinite the cost is shifted, and the answer is false.
    fn place(&mut self, bounds: &[Bounds]) -> bool {
        let mut is_dual_feasible = true;
        self.solved.fill(0.0);
        for (column, &[lower, upper]) in bounds.iter().enumerate() {
            let (status, cost) = (self.statuses[column], self.columns[column].reduced_cost);
            let (status, value) = match status {
                Status::Basic => continue,
                _ if cost > DUAL_TOLERANCE && lower.is_finite() => (Status::Lower, lower),
                _ if cost < -DUAL_TOLERANCE && upper.is_finite() => (Status::Upper, upper),
                _ => {
                    if cost.abs() > DUAL_TOLERANCE {
                        is_dual_feasible = false;
                        self.shift(column, -cost);
                    }
                    match status {
                        Status::Upper if upper.is_finite() => (status, upper),
                        Status::Lower if lower.is_finite() => (status, lower),
                        _ if lower >= 0.0 => (Status::Lower, lower),
                        _ if upper <= 0.0 => (Status::Upper, upper),
                        _ => (Status::Zero, 0.0),
                    }
                }
            };
            (self.statuses[column], self.columns[column].value) = (status, value);
            self.add_column(column, -value);
        }
        self.factors.solve(&mut self.solved);
        for row in 0..self.basic.len() {
            self.set_basic(row, self.solved[row], bounds);
        }
        self.work += 2 * bounds.len() + self.factors.size();
        is_dual_feasible
    }

    fn add_column(&mut self, column: usize, factor: f64) {
        if factor != 0.0 {
            for (row, entry) in self.matrix.columns.line(column) {
                self.solved[*row] += factor * entry;
            }
        }
    }

    /// How far a column is above its upper bound, or, as a negative number, below its lower.
    fn excess(&self, column: usize, bounds: &[Bounds]) -> f64 {
        let (value, [lower, upper]) = (self.columns[column].value, bounds[column]);
        if value > upper {
            value - upper
        } else if value < lower {
            value - lower
        } else {
            0.0
        }
    }

    fn tolerance(&self, column: usize) -> f64 {
        PRIMAL_TOLERANCE + 1e-12 * self.columns[column].value.abs()
    }

    /// Gives a row's basic column a value.
    fn set_basic(&mut self, row: usize, value: f64, bounds: &[Bounds]) {
        let column = self.basic[row];
        self.columns[column].value = value;
        let excess = self.excess(column, bounds);
        self.steepness[row] = match excess.abs() > self.tolerance(column) {
            true => excess * excess / self.columns[column].weight,
            false => 0.0,
        };
    }

    fn leaving_row(&self) -> Option<usize> {
        let (mut leaving, mut steepest) = (None, 0.0);
        for (row, steepness) in self.steepness.iter().enumerate() {
            if *steepness > steepest {
                (leaving, steepest) = (Some(row), *steepness);
            }
        }
        leaving
    }

    fn iterate(&mut self, bounds: &[Bounds], perturbation: f64, most_pivots: usize) -> Proposal {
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
