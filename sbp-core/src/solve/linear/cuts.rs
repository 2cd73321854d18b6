//! Cutting planes at the root, for a program that a short search has not finished.
//!
//! Each cut is a mixed-integer rounding of some multiples of the rows: of one row, or of the rows
//! that make up a row of the tableau (a Gomory cut). Every step of the derivation is rounded to its
//! safe side, so a cut holds exactly for all solutions whatever multiples floats have proposed.

use super::domain::Domain;
use super::matrix::Sparse;
use super::program::{ColumnRole, Program, Status};
use super::rounded::{Bounds, Combination, ROUNDING, Rounded, outward, power_of_two};
use super::simplex::{Proposal, Simplex};
use crate::deadline;
use crate::formula::{Number, Op};
use crate::solve::Cutoff;
use crate::solve::budgets;
use crate::solve::propagation::{GaveUp, Interval, Terms};

/// The rounds end once so many in a row have each added less than this share of the gain so far.
const MAX_IDLE_ROUNDS: usize = 3;
const LEAST_GAIN: f64 = 0.005;
/// A cut counts only if the relaxation's optimum is at least this far outside it.
const LEAST_DEPTH: f64 = 1e-4;
/// Rounding a value that is nearer than this to an integer gives a weak or ill-scaled cut.
const LEAST_FRACTION: f64 = 0.01;
/// The divisors that are tried for one row.
const MAX_DIVISORS: usize = 6;
/// A cut's coefficients are multiples of one over this, and at most 2.
const GRID: f64 = (1 << 24) as f64;

/// `terms ≤ limit`, in the program's units.
#[derive(Clone)]
struct Cut {
    terms: Vec<(usize, f64)>,
    limit: f64,
    depth: f64,
}

/// Narrows the bounds, tightens the rows, and adds the cuts that bind at the relaxation's optimum.
/// It keeps every solution whose cost is at most `threshold`. False if there is plainly none.
pub(super) fn strengthen(
    program: &mut Program,
    cost: &Terms,
    threshold: f64,
    cutoff: &Cutoff,
) -> Result<bool, GaveUp> {
    let Some(ranges) = narrowed_ranges(program, cost, threshold)? else {
        return Ok(false);
    };
    program.ranges = ranges;
    program.tighten_coefficients();
    let (height, width) = (program.slacks.len(), program.ranges.len());
    let (mut cuts, mut statuses) = (Vec::<Cut>::new(), Vec::new());
    let (mut costs_seen, mut idle_rounds) = (None, 0);
    for round in 0..=budgets::ROUNDS_OF_CUTS {
        let matrix = Rounded::new(program)?;
        let (mut domain, mut simplex) = (
            Domain::new(program, &matrix),
            Simplex::new(&matrix, &program.slacks),
        );
        simplex.set_costs(&matrix.costs(cost)?);
        if round > 0 {
            simplex.restore(&statuses);
        }
        if !domain.propagate() || simplex.solve(&domain.bounds, 10 * width) != Proposal::Optimal {
            break;
        }
        let least = simplex.cost();
        let (first, last) = costs_seen.unwrap_or((least, f64::NEG_INFINITY));
        idle_rounds = if least - last > LEAST_GAIN * (least - first) {
            0
        } else {
            idle_rounds + 1
        };
        costs_seen = Some((first, least));

        let is_last = round == budgets::ROUNDS_OF_CUTS
            || idle_rounds == MAX_IDLE_ROUNDS
            || cutoff.has_passed();
        let found = match is_last {
            true => Vec::new(),
            false => Separator::new(program, &matrix, &domain, &simplex).cuts(height),
        };
        let mut own = simplex.statuses[width..].iter();
        cuts.retain(|_| own.next() != Some(&Status::Basic));
        statuses = simplex.statuses;
        let mut column = 0..;
        statuses.retain(|status| column.next() < Some(width) || *status != Status::Basic);
        statuses.resize(statuses.len() + found.len(), Status::Basic);
        let is_done = found.is_empty();
        cuts.extend(found);

        program.rows.truncate(height);
        program.slacks.truncate(height);
        program.ranges.truncate(width);
        program.roles.truncate(width);
        for cut in &cuts {
            let terms: Terms = cut
                .terms
                .iter()
                .map(|(column, it)| (*column, exactly(*it)))
                .collect();
            let slack = program.add_row(&terms);
            program.ranges[slack].compare(Op::Le, exactly(cut.limit));
        }
        if is_done {
            break;
        }
    }
    Ok(true)
}

/// The ranges that the rows and the reduced costs leave to a cost of at most `threshold`.
fn narrowed_ranges(
    program: &Program,
    cost: &Terms,
    threshold: f64,
) -> Result<Option<Vec<Interval>>, GaveUp> {
    let matrix = Rounded::new(program)?;
    let (mut domain, mut simplex) = (
        Domain::new(program, &matrix),
        Simplex::new(&matrix, &program.slacks),
    );
    let costs = matrix.costs(cost)?;
    simplex.set_costs(&costs);
    simplex.solve(&domain.bounds, 10 * program.ranges.len());
    for share in [0.0, 1.0] {
        let least = domain.least(&costs, |bounds, row| {
            share * simplex.multiplier(Proposal::Optimal, bounds, row)
        });
        if least > threshold || !domain.tighten_by_costs(threshold - least) || !domain.propagate() {
            return Ok(None);
        }
    }
    let mut ranges = domain.ranges.clone();
    for column in program
        .columns()
        .filter(|it| program.roles[*it] == ColumnRole::Real)
    {
        let [lower, upper] = domain.enclosures()[column].map(|it| it * matrix.units[column] * GRID);
        for (op, end) in [
            (Op::Ge, lower.floor() / GRID),
            (Op::Le, upper.ceil() / GRID),
        ] {
            if end.abs() < 1e12 {
                ranges[column].compare(op, exactly(end));
            }
        }
    }
    Ok(Some(ranges).filter(|it| !it.iter().any(Interval::is_empty)))
}

/// A multiple of `1 / GRID²`, as the number that it is.
fn exactly(value: f64) -> Number {
    Number::from((value * GRID * GRID) as i128).over(&((GRID * GRID) as i64).into())
}

struct Separator<'a> {
    program: &'a Program<'a>,
    matrix: &'a Rounded,
    enclosures: &'a [Bounds],
    simplex: &'a Simplex<'a>,
    combination: Combination,
}

impl<'a> Separator<'a> {
    fn new(
        program: &'a Program,
        matrix: &'a Rounded,
        domain: &'a Domain,
        simplex: &'a Simplex,
    ) -> Self {
        Self {
            program,
            matrix,
            enclosures: domain.enclosures(),
            simplex,
            combination: Combination::default(),
        }
    }

    fn is_whole(&self, column: usize) -> bool {
        self.program.ranges[column].whole
    }

    fn is_fraction(&self, column: usize) -> bool {
        let value = self.simplex.value(column);
        self.is_whole(column) && (value - value.round()).abs() > LEAST_FRACTION
    }

    /// The deepest cuts from the first `height` rows and from the tableau, no two nearly parallel.
    fn cuts(mut self, height: usize) -> Vec<Cut> {
        let (matrix, mut found) = (self.matrix, Vec::new());
        for (row, entries) in matrix.rows.iter().enumerate().take(height) {
            let divisors = entries
                .iter()
                .filter(|it| self.is_fraction(it.0))
                .map(|it| it.1);
            let divisors: Vec<f64> = divisors.take(MAX_DIVISORS).collect();
            let factors = divisors
                .iter()
                .flat_map(|it| [1.0, -1.0, 2.0, -2.0].map(|by| by / it));
            let cuts = factors.filter_map(|factor| self.cut(&[(row, factor)]));
            found.extend(cuts.max_by(|a, b| a.depth.total_cmp(&b.depth)));
        }
        let mut tableau = Sparse::with_capacity(0, 0);
        for column in self.program.columns().filter(|it| self.is_fraction(*it)) {
            tableau.push(self.simplex.tableau_multipliers(column));
        }
        found.extend(
            tableau
                .iter()
                .filter_map(|multipliers| self.cut(multipliers)),
        );

        found.sort_by(|a, b| b.depth.total_cmp(&a.depth));
        let (mut chosen, mut dense) = (Vec::<Cut>::new(), vec![0.0; self.enclosures.len()]);
        let mut entries_left = 200 + matrix.rows.size() / 4;
        for cut in found {
            deadline::check();
            cut.terms
                .iter()
                .for_each(|(column, it)| dense[*column] = *it);
            let is_parallel = |other: &Cut| {
                let product: f64 = other
                    .terms
                    .iter()
                    .map(|(column, it)| it * dense[*column])
                    .sum();
                product > 0.95 * length(&cut.terms) * length(&other.terms)
            };
            let is_new = cut.terms.len() <= entries_left && !chosen.iter().any(is_parallel);
            cut.terms
                .iter()
                .for_each(|(column, _)| dense[*column] = 0.0);
            if is_new {
                entries_left -= cut.terms.len();
                chosen.push(cut);
            }
        }
        chosen
    }

    /// The bound of a column that is nearest to its value, and the sign of a move away from it.
    fn anchor(&self, column: usize) -> Option<(f64, f64)> {
        let (value, [lower, upper]) = (self.simplex.value(column), self.enclosures[column]);
        let anchor = if value - lower <= upper - value {
            (lower, 1.0)
        } else {
            (upper, -1.0)
        };
        // A larger float may not be the integer that it stands for.
        (anchor.0.abs() < 1e14).then_some(anchor)
    }

    /// The mixed-integer rounding of these multiples of rows, if it cuts the optimum off.
    fn cut(&mut self, multipliers: &[(usize, f64)]) -> Option<Cut> {
        deadline::check();
        self.combination
            .compute(self.matrix, [], multipliers.iter().copied());
        // With each column as its distance from an anchor, the rows give `Σ a · distance ≤ limit`.
        let (mut terms, mut limit) = (Vec::new(), UpperSum::default());
        for (column, coefficient, error) in self.combination.terms() {
            let (anchor, sign) = self.anchor(column)?;
            limit.add(-coefficient * anchor, error * anchor.abs());
            terms.push((column, sign * coefficient - 2.0 * error, anchor, sign));
        }
        let limit = limit.total();
        let fraction = limit - limit.floor();
        if !(LEAST_FRACTION..1.0 - LEAST_FRACTION).contains(&fraction) || limit.abs() > 1e9 {
            return None;
        }
        let (mut rounded, mut limit, mut depth) =
            (Vec::new(), UpperSum::from(limit.floor()), -limit.floor());
        for (column, a, anchor, sign) in terms {
            let a = match self.is_whole(column) {
                true => a.floor() + (a - a.floor() - fraction).max(0.0) / (1.0 - fraction),
                false => a.min(0.0) / (1.0 - fraction),
            };
            if a != 0.0 {
                // The division magnifies an error by `1 / LEAST_FRACTION` at most.
                let error =
                    ROUNDING / LEAST_FRACTION * (a.abs() + f64::from(self.is_whole(column)));
                let coefficient = (a - error) * sign;
                rounded.push((column, coefficient));
                limit.add(coefficient * anchor, 0.0);
                depth += coefficient * (self.simplex.value(column) - anchor);
            }
        }
        (depth > LEAST_DEPTH).then(|| self.without_slacks(&rounded, limit))?
    }

    /// The cut over the columns that are not slacks, with short coefficients.
    fn without_slacks(&mut self, terms: &[(usize, f64)], mut limit: UpperSum) -> Option<Cut> {
        let (program, units) = (self.program, &self.matrix.units);
        let rows = terms
            .iter()
            .filter_map(|(column, it)| Some((program.slacks.binary_search(column).ok()?, *it)));
        if rows.clone().any(|(_, it)| !Combination::is_usable(it)) {
            return None;
        }
        self.combination
            .compute(self.matrix, terms.iter().copied(), rows);
        // A slack's coefficient is 1, so the slack itself cancels with no error.
        let terms = || {
            self.combination
                .terms()
                .filter(|it| program.roles[it.0] != ColumnRole::Slack)
        };
        let largest = terms().fold(0.0, |most: f64, it| most.max(it.1.abs() / units[it.0]));
        let (unit, mut short, mut activity) = (power_of_two(largest.max(1e-20)), Vec::new(), 0.0);
        for (column, coefficient, error) in terms() {
            let (grain, [lower, upper]) = (unit * units[column] / GRID, self.enclosures[column]);
            let is_boxed = (upper - lower) * units[column] < 1e4;
            let (anchor, sign) = self.anchor(column)?;
            let grains = match coefficient / grain {
                grains if is_boxed && grains.abs() < 16.0 => 0.0,
                grains if is_boxed => grains.round(),
                grains => sign * (sign * grains - 2.0 * error / grain).floor(),
            };
            // The limit makes up for the most that the change of coefficient can add.
            let change = grains * grain - coefficient;
            match is_boxed {
                true => limit.add(
                    (change * lower).max(change * upper),
                    error * lower.abs().max(upper.abs()),
                ),
                false => limit.add(change * anchor, error * anchor.abs()),
            }
            activity += grains * grain * self.simplex.value(column);
            short.extend((grains != 0.0).then_some((column, grains / GRID)));
        }
        short.sort_unstable_by_key(|term| term.0);
        let limit = match limit.total() / unit * GRID {
            grains if short.iter().all(|it| self.is_whole(it.0)) => grains.floor() / GRID,
            grains => (grains * GRID).ceil() / (GRID * GRID),
        };
        let depth = (activity / unit - limit) / length(&short);
        (depth > LEAST_DEPTH && limit.abs() < 1e12).then_some(Cut {
            terms: short,
            limit,
            depth,
        })
    }
}

fn length(terms: &[(usize, f64)]) -> f64 {
    terms.iter().map(|(_, it)| it * it).sum::<f64>().sqrt()
}

/// A sum of floats that is not below the sum of the numbers that they are roundings of.
#[derive(Default)]
struct UpperSum {
    sum: f64,
    error: f64,
}

impl From<f64> for UpperSum {
    fn from(sum: f64) -> Self {
        Self { sum, error: 0.0 }
    }
}

impl UpperSum {
    /// Adds a product that may be off by `error`, besides its own rounding.
    fn add(&mut self, term: f64, error: f64) {
        self.sum += term;
        self.error += error + ROUNDING * (term.abs() + self.sum.abs());
    }

    fn total(&self) -> f64 {
        outward(self.sum + 2.0 * self.error, true)
    }
}
