//! Deciding a relaxation exactly, from the basis that floating point proposes.
//!
//! An optimum counts only with a point within the bounds, and multipliers whose bound on the cost
//! meets that point's cost. Infeasibility counts only with multipliers that bound 0 from above 0.

use super::factors::Factors;
use super::matrix::{Sparse, nonzeros};
use super::pivoting::{Nudged, Pivoting, solve_basic};
use super::program::{Objective, Program, Status};
use super::simplex::Proposal;
use crate::deadline;
use crate::formula::{Number, Sum};
use crate::solve::propagation::{End, GaveUp, Interval};

/// A value for each column.
pub(super) type Point = Vec<Nudged<Number>>;

pub(super) enum Verdict {
    Infeasible,
    /// The cost falls without bound from this feasible point.
    Unbounded(Point),
    /// The least cost is open if strict bounds keep every point above it.
    Optimal(Point, End, ReducedCosts),
}

/// An objective less some multiples of the rows. It equals the objective at every solution, and
/// its least value within the bounds can be found one column at a time.
pub(super) struct ReducedCosts {
    /// Each column that it has, with its linear coefficient and the weight of its square.
    terms: Vec<(usize, Number, Number)>,
}

impl ReducedCosts {
    #[inline]
    fn new(program: &Program, objective: &Objective, multipliers: &[Number]) -> Self {
        if objective.is_constant() && multipliers.is_empty() {
            return Self { terms: Vec::new() };
        }
        let mut sums = vec![Sum::from(Number::ZERO); program.ranges.len()];
        (objective.linear.iter()).for_each(|(column, it)| sums[*column] = it.clone().into());
        for (row, multiplier) in nonzeros(multipliers) {
            deadline::check();
            let factor = multiplier.negated();
            for (column, entry) in program.rows.line(row) {
                sums[*column].add_product(entry, &factor);
            }
        }
        let (mut terms, mut squares) = (
            Vec::with_capacity(sums.len()),
            objective.squares.iter().peekable(),
        );
        for (column, linear) in sums.iter_mut().map(Sum::total).enumerate() {
            let weight = squares.next_if(|it| it.0 == column).map(|it| it.1.clone());
            if !linear.is_zero() || weight.is_some() {
                terms.push((column, linear.clone(), weight.unwrap_or(Number::ZERO)));
            }
        }
        Self { terms }
    }

    /// For each column, the only value at which its term is least. It is open if that is a strict
    /// bound, and `None` if the term has no bound.
    pub fn best_values(&self, ranges: &[Interval]) -> impl Iterator<Item = (usize, Option<End>)> {
        self.terms.iter().map(|(column, linear, weight)| {
            let range = &ranges[*column];
            if weight.is_zero() {
                return (*column, range.end(linear.is_negative()).cloned());
            }
            let vertex = End::closed(linear.over(&weight.times(&(-2).into())));
            let missed = |upper| range.end(upper).filter(|end| !end.covers(&vertex, upper));
            (
                *column,
                Some(missed(false).or(missed(true)).unwrap_or(&vertex).clone()),
            )
        })
    }

    /// A bound on the objective from below, for every solution within `ranges`.
    #[inline]
    pub fn least(&self, ranges: &[Interval]) -> Option<End> {
        let (mut least, mut open) = (Sum::from(Number::ZERO), false);
        for ((_, linear, weight), (_, best)) in self.terms.iter().zip(self.best_values(ranges)) {
            let best = best?;
            least.add_product(linear, &best.value);
            if !weight.is_zero() {
                least.add_product(&weight.times(&best.value), &best.value);
            }
            open |= best.open;
        }
        let value = least.total().clone();
        Some(End { value, open })
    }
}

/// A program within some bounds, with no regard to integers and clauses.
pub(super) struct Relaxation<'a> {
    pub program: &'a Program<'a>,
    /// The program's matrix by columns.
    pub columns: &'a Sparse<Number>,
    pub ranges: &'a [Interval],
    pub objective: &'a Objective,
}

impl Relaxation<'_> {
    /// The verdict is right whatever is proposed. A good proposal only makes it quick.
    pub fn decide(&self, proposal: Proposal, statuses: &[Status]) -> Result<Verdict, GaveUp> {
        let Objective {
            linear, squares, ..
        } = self.objective;
        let mut rests: Vec<Status> = self.ranges.iter().zip(statuses).map(rest_within).collect();
        if !squares.is_empty()
            && proposal == Proposal::Optimal
            && let Ok(verdict) = self.check_face(&rests)
        {
            return Ok(verdict);
        }
        let chosen = self
            .program
            .columns()
            .filter(|it| statuses[*it] == Status::Basic);
        let (factors, basic) = Factors::new(self.columns, chosen, self.program.slacks.len());
        let basic = basic.iter().zip(&self.program.slacks);
        let basic: Vec<usize> = basic
            .map(|(column, slack)| column.unwrap_or(*slack))
            .collect();
        for (status, range) in rests.iter_mut().zip(self.ranges) {
            if *status == Status::Basic {
                *status = rest_within((range, &Status::Zero));
            }
        }
        basic.iter().for_each(|it| rests[*it] = Status::Basic);
        let quick = match proposal {
            Proposal::Infeasible(column) => self.refute(&factors, &basic, column),
            _ => self.check_vertex(&factors, &basic, &rests),
        };
        if let Some(verdict) = quick {
            return Ok(verdict);
        }

        let mut exact = Pivoting::new(self.program, self.ranges, &[], rests)?;
        exact.set_costs(&[]);
        for column in self.program.columns() {
            if let Some(is_above) = exact.violation(column) {
                exact.set_costs(&[(column, if is_above { 1 } else { -1 }.into())]);
                exact.descend(|it| it.violation(column).is_none())?;
                if exact.violation(column).is_some() {
                    return self.infeasible_by(&exact.multipliers()).ok_or(GaveUp);
                }
            }
        }
        if !squares.is_empty() {
            exact = Pivoting::new(self.program, self.ranges, squares, exact.statuses)?;
        }
        exact.set_costs(linear);
        self.finish(exact)
    }

    /// Tries the row of the basis's inverse that belongs to `column` as a proof of infeasibility.
    fn refute(&self, factors: &Factors<Number>, basic: &[usize], column: usize) -> Option<Verdict> {
        let mut ray: Vec<Number> = basic
            .iter()
            .map(|it| Number::truth(*it == column))
            .collect();
        factors.solve_transposed(&mut ray);
        let opposite: Vec<Number> = ray.iter().map(Number::negated).collect();
        self.infeasible_by(&ray)
            .or_else(|| self.infeasible_by(&opposite))
    }

    fn check_vertex(
        &self,
        factors: &Factors<Number>,
        basic: &[usize],
        statuses: &[Status],
    ) -> Option<Verdict> {
        let resting = self.ranges.iter().zip(statuses);
        let mut point: Point = resting
            .map(|(range, it)| Nudged::resting(range, *it))
            .collect();
        solve_basic(self.columns, factors, basic, &[], &mut point);
        let (costs, mut duals) = (&self.objective.linear, Vec::new());
        if !costs.is_empty() {
            let cost = |column: &usize| match costs.binary_search_by_key(column, |it| it.0) {
                Ok(place) => costs[place].1.clone(),
                Err(_) => Number::ZERO,
            };
            duals.extend(basic.iter().map(cost));
            factors.solve_transposed(&mut duals);
        }
        self.optimal_by(point, &duals)
    }

    /// Finds in floats, from a feasible vertex, the face on which a quadratic cost is least.
    fn check_face(&self, vertex: &[Status]) -> Result<Verdict, GaveUp> {
        let Objective {
            linear, squares, ..
        } = self.objective;
        let mut floats = Pivoting::<f64>::new(self.program, self.ranges, squares, vertex.to_vec())?;
        floats.set_costs(linear);
        floats.descend(|_| false)?;
        let mut exact = Pivoting::new(self.program, self.ranges, squares, floats.statuses)?;
        exact.set_costs(linear);
        match self
            .program
            .columns()
            .any(|it| exact.violation(it).is_some())
        {
            true => Err(GaveUp),
            false => self.finish(exact),
        }
    }

    /// Pivots from a feasible point to the optimum.
    fn finish(&self, mut exact: Pivoting<Number>) -> Result<Verdict, GaveUp> {
        let is_bounded = exact.descend(|_| false)?;
        let point = exact.point().to_vec();
        match is_bounded {
            true => self.optimal_by(point, &exact.multipliers()).ok_or(GaveUp),
            false => Ok(Verdict::Unbounded(point)),
        }
    }

    fn infeasible_by(&self, multipliers: &[Number]) -> Option<Verdict> {
        let least =
            ReducedCosts::new(self.program, &Objective::none(), multipliers).least(self.ranges)?;
        (!least.covers(&End::closed(Number::ZERO), false)).then_some(Verdict::Infeasible)
    }

    fn optimal_by(&self, point: Point, multipliers: &[Number]) -> Option<Verdict> {
        let is_within = |(value, range): (&Nudged<Number>, &Interval)| {
            let meets = |upper| range.end(upper).is_none_or(|end| value.meets(upper, end));
            meets(false) && meets(true)
        };
        if !point.iter().zip(self.ranges).all(is_within) {
            return None;
        }
        let reduced = ReducedCosts::new(self.program, self.objective, multipliers);
        let least = reduced.least(self.ranges)?;
        let mut slope = Number::ZERO;
        for (column, cost) in self
            .objective
            .linear
            .iter()
            .filter(|it| !point[it.0].nudge.is_zero())
        {
            slope.add_product(cost, &point[*column].nudge);
        }
        let is_above = !slope.is_zero()
            || self
                .objective
                .squares
                .iter()
                .any(|it| !point[it.0].nudge.is_zero());
        let meets =
            least.open == is_above && least.value == self.objective.at(|it| &point[it].value);
        meets.then_some(Verdict::Optimal(point, least, reduced))
    }
}

/// The proposed status, unless the column would then rest outside its range.
fn rest_within((range, status): (&Interval, &Status)) -> Status {
    let zero = End::closed(Number::ZERO);
    let misses_zero = |upper: &bool| {
        range
            .end(*upper)
            .is_some_and(|end| !end.covers(&zero, *upper))
    };
    match status {
        Status::Basic => *status,
        Status::Lower | Status::Upper if range.end(*status == Status::Upper).is_some() => *status,
        _ => [false, true]
            .into_iter()
            .find(misses_zero)
            .map_or(Status::Zero, Status::at),
    }
}

impl Nudged<Number> {
    /// Whether it is inside an upper or a lower end.
    pub fn meets(&self, upper: bool, end: &End) -> bool {
        match (self.value.cmp(&end.value)).then_with(|| self.nudge.cmp(&Number::ZERO)) {
            std::cmp::Ordering::Equal => !end.open,
            order => order.is_lt() == upper,
        }
    }
}
