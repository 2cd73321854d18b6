//! Sparse matrices, over floats and over exact numbers alike.

use crate::formula::{Number, Sum};

/// The arithmetic that factoring and pivoting need.
pub(super) trait Scalar: Clone + PartialOrd {
    /// What products are added up in.
    type Sum: Clone + From<Self>;

    const ZERO: Self;
    const ONE: Self;
    const IS_EXACT: bool;

    fn of(number: &Number) -> Self;
    /// Whether the value is zero, or so small that it can be left out of a sparse vector.
    fn is_zero(&self) -> bool;
    /// Whether the value may be nothing but rounding error, and so is no pivot.
    fn is_noise(&self) -> bool;
    /// How safe a pivot the value is. Every exact number is as safe as any other.
    fn merit(&self) -> f64;
    fn negated(&self) -> Self;
    fn inverse(&self) -> Self;
    fn times(&self, other: &Self) -> Self;
    fn add_product(&mut self, a: &Self, b: &Self);
    fn accumulate(sum: &mut Self::Sum, a: &Self, b: &Self);
    fn total(sum: &mut Self::Sum) -> &Self;
}

impl Scalar for f64 {
    type Sum = Self;

    const ZERO: Self = 0.0;
    const ONE: Self = 1.0;
    const IS_EXACT: bool = false;

    fn of(number: &Number) -> Self {
        number.approximate()
    }

    fn is_zero(&self) -> bool {
        self.abs() < 1e-14
    }

    fn is_noise(&self) -> bool {
        self.abs() < 1e-10
    }

    fn merit(&self) -> f64 {
        self.abs()
    }

    fn negated(&self) -> Self {
        -self
    }

    fn inverse(&self) -> Self {
        self.recip()
    }

    fn times(&self, other: &Self) -> Self {
        self * other
    }

    fn add_product(&mut self, a: &Self, b: &Self) {
        *self += a * b;
    }

    fn accumulate(sum: &mut Self, a: &Self, b: &Self) {
        *sum += a * b;
    }

    fn total(sum: &mut Self) -> &Self {
        sum
    }
}

impl Scalar for Number {
    type Sum = Sum;

    const ZERO: Self = Self::ZERO;
    const ONE: Self = Self::ONE;
    const IS_EXACT: bool = true;

    fn of(number: &Number) -> Self {
        number.clone()
    }

    fn is_zero(&self) -> bool {
        self.is_zero()
    }

    fn is_noise(&self) -> bool {
        self.is_zero()
    }

    fn merit(&self) -> f64 {
        1.0
    }

    fn negated(&self) -> Self {
        self.negated()
    }

    fn inverse(&self) -> Self {
        Self::ONE.over(self)
    }

    fn times(&self, other: &Self) -> Self {
        self.times(other)
    }

    fn add_product(&mut self, a: &Self, b: &Self) {
        if !a.is_zero() && !b.is_zero() {
            self.add_product(a, b);
        }
    }

    fn accumulate(sum: &mut Sum, a: &Self, b: &Self) {
        sum.add_product(a, b);
    }

    fn total(sum: &mut Sum) -> &Self {
        sum.total()
    }
}

/// The lines of a matrix, which are either its rows or its columns. An entry has its place along
/// the line, and its value.
#[derive(Clone)]
pub(super) struct Sparse<T> {
    /// Where each line ends in `entries`.
    ends: Vec<usize>,
    entries: Vec<(usize, T)>,
}

impl<T: Scalar> Sparse<T> {
    pub fn with_capacity(lines: usize, entries: usize) -> Self {
        Self {
            ends: Vec::with_capacity(lines),
            entries: Vec::with_capacity(entries),
        }
    }

    pub fn lines(&self) -> usize {
        self.ends.len()
    }

    /// The number of entries.
    pub fn size(&self) -> usize {
        self.entries.len()
    }

    pub fn line(&self, line: usize) -> &[(usize, T)] {
        let start = line.checked_sub(1).map_or(0, |before| self.ends[before]);
        &self.entries[start..self.ends[line]]
    }

    pub fn iter(&self) -> impl Iterator<Item = &[(usize, T)]> {
        (0..self.lines()).map(|line| self.line(line))
    }

    #[inline]
    pub fn push(&mut self, line: impl IntoIterator<Item = (usize, T)>) {
        self.entries.extend(line);
        self.ends.push(self.entries.len());
    }

    pub fn truncate(&mut self, lines: usize) {
        self.ends.truncate(lines);
        self.entries
            .truncate(self.ends.last().copied().unwrap_or(0));
    }

    /// The same pattern, with the values that `convert` makes of each line, place and value.
    pub fn map<U: Scalar>(&self, convert: impl Fn(usize, usize, &T) -> U) -> Sparse<U> {
        let mut mapped = Sparse::with_capacity(self.lines(), self.size());
        for (line, entries) in self.iter().enumerate() {
            mapped.push(entries.iter().map(|it| (it.0, convert(line, it.0, &it.1))));
        }
        mapped
    }

    /// The same matrix by its other lines, of which there are `width`.
    pub fn transposed(&self, width: usize) -> Self {
        let mut ends = vec![0; width];
        for (place, _) in &self.entries {
            ends[*place] += 1;
        }
        // Each end begins at its line's start, and moves on as the line fills.
        let mut start = 0;
        for end in &mut ends {
            start += std::mem::replace(end, start);
        }
        let mut entries = vec![(0, T::ZERO); self.size()];
        for (line, own) in self.iter().enumerate() {
            for (place, value) in own {
                entries[ends[*place]] = (line, value.clone());
                ends[*place] += 1;
            }
        }
        Self { ends, entries }
    }
}

/// The places and values of a dense vector that are not zero.
pub(super) fn nonzeros<T: Scalar>(vector: &[T]) -> impl Iterator<Item = (usize, &T)> {
    vector.iter().enumerate().filter(|it| !it.1.is_zero())
}
