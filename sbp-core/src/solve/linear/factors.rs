//! The inverse of a basis, as a product of elementary matrices (etas).
//!
//! A sparse LU factorization gives the first etas, and each change of basis adds one. A basic
//! column's place in the basis is the row of its pivot, so no permutation is kept.

use super::matrix::{Scalar, Sparse};
use crate::deadline;

/// A float is a pivot only if it is at least this share of the largest candidate.
const PIVOT_THRESHOLD: f64 = 0.1;

#[derive(Clone)]
pub(super) struct Factors<T> {
    /// Each eta's row, and the inverse of its pivot.
    pivots: Vec<(usize, T)>,
    /// Each eta's other entries, negated.
    etas: Sparse<T>,
}

impl<T: Scalar> Factors<T> {
    /// The inverse of a unit matrix, with room for some etas.
    pub fn identity(etas: usize) -> Self {
        Self {
            pivots: Vec::with_capacity(etas),
            etas: Sparse::with_capacity(etas, 4 * etas),
        }
    }

    /// Factors the `chosen` of `columns`, and gives the column that is basic in each row. Columns
    /// that depend on others are left out. A row that then has none counts as having a unit column.
    #[inline]
    pub fn new(
        columns: &Sparse<T>,
        chosen: impl Iterator<Item = usize>,
        height: usize,
    ) -> (Self, Vec<Option<usize>>) {
        let mut lu = Factorization {
            columns,
            lower: Self::identity(height + 4),
            upper: Self::identity(0),
            basic: vec![None; height],
        };
        let mut rest = Vec::with_capacity(height);
        for column in chosen {
            match columns.line(column) {
                [(row, unit)] if *unit == T::ONE && lu.basic[*row].is_none() => {
                    lu.basic[*row] = Some(column);
                }
                _ => rest.push(column),
            }
        }
        let counts = lu.take_row_singletons(&mut rest);
        if !rest.is_empty() {
            lu.eliminate(&rest, counts);
        }
        let (mut factors, upper) = (lu.lower, lu.upper);
        for (eta, pivot) in upper.pivots.into_iter().enumerate().rev() {
            factors.pivots.push(pivot);
            factors.etas.push(upper.etas.line(eta).iter().cloned());
        }
        (factors, lu.basic)
    }

    /// What one solve costs at most, in entries.
    pub fn size(&self) -> usize {
        self.etas.size() + self.pivots.len()
    }

    fn push<'a>(&mut self, row: usize, pivot: &T, column: impl Iterator<Item = (usize, &'a T)>)
    where
        T: 'a,
    {
        self.pivots.push((row, pivot.inverse()));
        let others = column.filter(|entry| entry.0 != row);
        (self.etas).push(others.map(|(row, value)| (row, value.negated())));
    }

    /// Makes a column basic in `row`. `solved` is what [`Self::solve`] makes of that column.
    pub fn replace(&mut self, row: usize, pivot: &T, solved: &[(usize, T)]) {
        self.push(row, pivot, solved.iter().map(|(row, value)| (*row, value)));
    }

    /// Turns `b` into the `x` for which `B x = b`.
    pub fn solve(&self, vector: &mut [T::Sum]) {
        for ((row, inverse), eta) in self.pivots.iter().zip(self.etas.iter()) {
            let value = T::total(&mut vector[*row]);
            if !value.is_zero() {
                let value = value.times(inverse);
                for (other, entry) in eta {
                    T::accumulate(&mut vector[*other], entry, &value);
                }
                vector[*row] = value.into();
            }
        }
    }

    /// Turns `c` into the `y` for which `y B = c`.
    pub fn solve_transposed(&self, vector: &mut [T]) {
        for (eta, (row, inverse)) in self.pivots.iter().enumerate().rev() {
            let mut sum = vector[*row].clone().into();
            for (other, entry) in self.etas.line(eta) {
                T::accumulate(&mut sum, entry, &vector[*other]);
            }
            vector[*row] = match T::total(&mut sum) {
                sum if sum.is_zero() => T::ZERO,
                sum => sum.times(inverse),
            };
        }
    }
}

struct Factorization<'a, T> {
    columns: &'a Sparse<T>,
    /// The etas that a solve applies in the order in which they were made.
    lower: Factors<T>,
    /// The etas that a solve applies afterwards, from the last made to the first.
    upper: Factors<T>,
    basic: Vec<Option<usize>>,
}

impl<T: Scalar> Factorization<'_, T> {
    /// Pivots on each row that only one column of `rest` has, which causes no fill. It gives the
    /// number of columns left in each row.
    fn take_row_singletons(&mut self, rest: &mut Vec<usize>) -> Vec<usize> {
        let height = self.basic.len();
        // The exclusive or of a row's places in `rest` is the last place, once only that is left.
        let (mut counts, mut places) = (vec![0; height], vec![0; height]);
        for (place, column) in rest.iter().enumerate() {
            for (row, _) in self.columns.line(*column) {
                counts[*row] += 1;
                places[*row] ^= place;
            }
        }
        let mut singletons: Vec<usize> = (0..height).filter(|row| counts[*row] == 1).collect();
        while let Some(row) = singletons.pop() {
            if counts[row] != 1 || self.basic[row].is_some() {
                continue;
            }
            let place = places[row];
            let column = std::mem::replace(&mut rest[place], usize::MAX);
            let entries = self.columns.line(column);
            if let Some((_, pivot)) = entries.iter().find(|it| it.0 == row && !it.1.is_noise()) {
                (self.lower).push(row, pivot, entries.iter().map(|it| (it.0, &it.1)));
                self.basic[row] = Some(column);
            }
            for (other, _) in entries {
                counts[*other] -= 1;
                places[*other] ^= place;
                if counts[*other] == 1 {
                    singletons.push(*other);
                }
            }
        }
        rest.retain(|column| *column != usize::MAX);
        counts
    }

    /// Left-looking elimination. The column with the fewest open rows goes next, and pivots on the
    /// row with the fewest columns.
    fn eliminate(&mut self, rest: &[usize], mut row_counts: Vec<usize>) {
        let (height, first_eta) = (self.basic.len(), self.lower.pivots.len());
        let mut open = Sparse::with_capacity(rest.len(), 2 * rest.len());
        for column in rest {
            let rows = self.columns.line(*column).iter().map(|entry| entry.0);
            open.push((rows.filter(|row| self.basic[*row].is_none())).map(|row| (row, 0.0)));
        }
        let open_by_row = open.transposed(height);
        // A column that is done has no count.
        let mut counts: Vec<Option<usize>> = open.iter().map(|rows| Some(rows.len())).collect();
        let mut singletons: Vec<usize> = (0..rest.len())
            .filter(|it| counts[*it] == Some(1))
            .collect();
        let (mut work, mut touched) = (vec![T::ZERO; height], Vec::new());
        for _ in rest {
            deadline::check();
            let sparsest = || (0..rest.len()).min_by_key(|it| counts[*it].unwrap_or(usize::MAX));
            let place = singletons
                .pop()
                .or_else(sparsest)
                .expect("a column is left");
            counts[place] = None;
            for (row, value) in self.columns.line(rest[place]) {
                work[*row] = value.clone();
                touched.push(*row);
                row_counts[*row] -= 1;
            }
            for (eta, (row, _)) in self.lower.pivots.iter().enumerate().skip(first_eta) {
                if !work[*row].is_zero() {
                    let value = work[*row].clone();
                    for (other, entry) in self.lower.etas.line(eta) {
                        if work[*other] == T::ZERO {
                            touched.push(*other);
                        }
                        work[*other].add_product(entry, &value);
                    }
                }
            }
            touched.sort_unstable();
            touched.dedup();
            let etas = self.lower.pivots.len();
            if let Some(row) = self.pivot(&work, &touched, &row_counts) {
                self.basic[row] = Some(rest[place]);
                // Where the pivot has entries below it, fill takes the place of the row it closes.
                let has_fill = self.lower.pivots.len() > etas;
                for (other, _) in open_by_row.line(row).iter().filter(|_| !has_fill) {
                    counts[*other] = counts[*other].map(|count| count - 1);
                    if counts[*other] == Some(1) {
                        singletons.push(*other);
                    }
                }
            }
            touched.drain(..).for_each(|row| work[row] = T::ZERO);
        }
    }

    /// Splits an eliminated column into its two etas, and gives its row. A column that depends on
    /// the earlier ones has none.
    fn pivot(&mut self, column: &[T], rows: &[usize], row_counts: &[usize]) -> Option<usize> {
        let entries = |open: bool| {
            let basic = &self.basic;
            let entries = rows.iter().map(|row| (*row, &column[*row]));
            entries.filter(move |(row, value)| basic[*row].is_none() == open && !value.is_zero())
        };
        let candidates = || entries(true).filter(|entry| !entry.1.is_noise());
        let largest = candidates().fold(0.0, |most, entry| entry.1.merit().max(most));
        let safe = candidates().filter(|entry| entry.1.merit() >= PIVOT_THRESHOLD * largest);
        let (row, pivot) = safe.min_by_key(|entry| row_counts[entry.0])?;
        self.upper.push(row, pivot, entries(false));
        if entries(true).nth(1).is_some() {
            let factor = pivot.inverse().negated();
            let below = entries(true).filter(|entry| entry.0 != row);
            self.lower.pivots.push((row, T::ONE));
            (self.lower.etas).push(below.map(|(row, value)| (row, value.times(&factor))));
        }
        Some(row)
    }
}
