//! A program's matrix in floating point, scaled by powers of two so that scaling adds no error.

use super::matrix::Sparse;
use super::program::{ColumnRole, Program};
use crate::formula::Number;
use crate::solve::propagation::GaveUp;

/// Four times what one operation or one conversion of a number can be off by, relatively.
pub(super) const ROUNDING: f64 = 8.0 * f64::EPSILON;

/// Products of a few numbers between this and its inverse neither overflow nor underflow, which
/// the bounds on rounding error assume.
const LARGEST: f64 = 1e60;

/// Coefficients between this and its inverse need no scaling.
const WELL_SCALED: f64 = 1024.0;
const SCALING_PASSES: usize = 4;

/// A column's lower and upper bound, which may be infinite.
pub(super) type Bounds = [f64; 2];

pub(super) struct Rounded {
    pub rows: Sparse<f64>,
    pub columns: Sparse<f64>,
    /// The program's value of a column is its value here times this. An integer's unit is 1.
    pub units: Vec<f64>,
}

impl Rounded {
    #[inline]
    pub fn new(program: &Program) -> Result<Self, GaveUp> {
        let mut rows = program.rows.map(|_, _, it| it.approximate());
        let spread = rows.iter().flatten().fold(1.0, |spread: f64, (_, it)| {
            spread.max(it.abs()).max(it.abs().recip())
        });
        if spread > LARGEST {
            return Err(GaveUp);
        }
        let mut units = vec![1.0; program.ranges.len()];
        if spread > WELL_SCALED {
            scale(program, &rows, &mut units);
            rows = rows.map(|row, column, it| it * units[column] / units[program.slacks[row]]);
        }
        Ok(Self {
            columns: rows.transposed(units.len()),
            rows,
            units,
        })
    }

    /// A cost's terms in floats.
    pub fn costs(&self, terms: &[(usize, Number)]) -> Result<Vec<(usize, f64)>, GaveUp> {
        let cost = |(column, coefficient): &(usize, Number)| {
            let cost = coefficient.approximate() * self.units[*column];
            let is_usable = (LARGEST.recip()..LARGEST).contains(&cost.abs());
            is_usable.then_some((*column, cost)).ok_or(GaveUp)
        };
        let mut costs = Vec::with_capacity(terms.len());
        for term in terms {
            costs.push(cost(term)?);
        }
        Ok(costs)
    }

    /// The float nearest to a value of a column.
    pub fn value(&self, column: usize, value: &Number) -> f64 {
        value.approximate() / self.units[column]
    }
}

/// Some terms less some multiples of the rows, with a bound on each coefficient's error.
#[derive(Default)]
pub(super) struct Combination {
    /// By column: the coefficient, and its error.
    entries: Vec<(f64, f64)>,
    columns: Vec<usize>,
}

impl Combination {
    /// Whether a multiplier is of a size for which the error bounds hold. Others count as 0.
    pub fn is_usable(multiplier: f64) -> bool {
        (1e-80..1e80).contains(&multiplier.abs())
    }

    pub fn compute(
        &mut self,
        matrix: &Rounded,
        terms: impl IntoIterator<Item = (usize, f64)>,
        multipliers: impl Iterator<Item = (usize, f64)>,
    ) {
        (self.columns.drain(..)).for_each(|column| self.entries[column] = (0.0, 0.0));
        self.entries.resize(matrix.units.len(), (0.0, 0.0));
        self.columns.reserve(matrix.units.len());
        let mut add = |column: usize, term: f64| {
            let (sum, error) = &mut self.entries[column];
            if *error == 0.0 {
                self.columns.push(column);
            }
            *sum += term;
            *error += ROUNDING * term.abs() + f64::EPSILON * sum.abs() + f64::MIN_POSITIVE;
        };
        terms.into_iter().for_each(|(column, it)| add(column, it));
        for (row, factor) in multipliers.filter(|it| Self::is_usable(it.1)) {
            (matrix.rows.line(row).iter()).for_each(|(column, it)| add(*column, -factor * it));
        }
    }

    /// Each column that it has, with its coefficient and that coefficient's error.
    pub fn terms(&self) -> impl Iterator<Item = (usize, f64, f64)> {
        (self.columns.iter()).map(|it| (*it, self.entries[*it].0, self.entries[*it].1))
    }
}

/// Geometric scaling: the largest and the smallest entry of each line come to multiply to about 1.
fn scale(program: &Program, rows: &Sparse<f64>, units: &mut [f64]) {
    let columns = rows.transposed(units.len());
    let middle = |sizes: &mut dyn Iterator<Item = f64>| {
        let (least, most) = sizes.fold((f64::INFINITY, 0.0), |(least, most): (f64, f64), it| {
            (least.min(it.abs()), most.max(it.abs()))
        });
        let middle = if most == 0.0 {
            1.0
        } else {
            (least * most).sqrt()
        };
        power_of_two(middle.clamp(1e-15, 1e15))
    };
    for _ in 0..SCALING_PASSES {
        for (row, slack) in rows.iter().zip(&program.slacks) {
            let others = row.iter().filter(|entry| entry.0 != *slack);
            units[*slack] = middle(&mut others.map(|(column, it)| it * units[*column]));
        }
        for column in program
            .columns()
            .filter(|it| program.roles[*it] == ColumnRole::Real)
        {
            let entries = columns.line(column).iter();
            units[column] =
                middle(&mut entries.map(|(row, it)| it / units[program.slacks[*row]])).recip();
        }
    }
}

/// The greatest power of two that is not above a positive float.
pub(super) fn power_of_two(value: f64) -> f64 {
    f64::from_bits(value.to_bits() & f64::INFINITY.to_bits())
}

/// A float that is safely above or below any number that `value` is a rounding of.
pub(super) fn outward(value: f64, upper: bool) -> f64 {
    let sign = if upper { 1.0 } else { -1.0 };
    match value.abs() < LARGEST {
        true => value + sign * (value.abs() * ROUNDING + 1e-100),
        false if (value > 0.0) == upper || value.is_nan() => sign * f64::INFINITY,
        false => -sign * LARGEST / 2.0,
    }
}
