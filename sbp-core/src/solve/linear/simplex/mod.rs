//! The dual simplex method in floating point, with steepest edges and bound flipping.
//!
//! It only proposes. Nothing that it says counts until `certificate.rs` or `Domain::least` has
//! checked it, so its tolerances bear on speed and never on an answer.

mod pivot;

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::factors::Factors;
use super::matrix::nonzeros;
use super::program::Status;
use super::rounded::{Bounds, Rounded, power_of_two};

const PRIMAL_TOLERANCE: f64 = 1e-9;
const DUAL_TOLERANCE: f64 = 1e-10;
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
    #[inline]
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
    #[inline]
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
}
