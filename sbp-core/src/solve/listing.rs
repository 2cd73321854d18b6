//! Every solution of a system, as boxes that do not overlap.

use foldhash::HashSet;

use super::Cutoff;
use super::budgets;
use super::linear::{self, Outcome};
use super::propagation::{Condition, Disjunction, GaveUp, Propagator, System, deeper};
use crate::formula::{Assignment, Expr, Number, Op, Variable};

/// What the linear engine is taken to spend on each row of a question.
const WORK_FOR_A_ROW: usize = 8;
/// A column with more values than this is better split by a disjunction of equations.
const FEW_VALUES: usize = 8;
/// A column with more values than this is better split by any disjunction that has no overlaps.
const MANY_VALUES: usize = 64;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Unlisted {
    /// There are more solutions than were wanted, or endlessly many.
    TooMany,
    Unknown,
}

impl From<GaveUp> for Unlisted {
    fn from(_: GaveUp) -> Self {
        Self::Unknown
    }
}

#[derive(Default)]
pub(super) struct Listing {
    variables: Vec<Variable>,
    /// For each box, each variable's least value and its number of values.
    sides: Vec<(Number, usize)>,
    /// For each box, how many solutions it and those before it have.
    totals: Vec<usize>,
}

impl Listing {
    /// The values of `variables`, and any others that `hard` has, that satisfy `hard`.
    pub fn new(
        hard: &[Expr],
        variables: &[Variable],
        most: usize,
        work: isize,
    ) -> Result<Self, Unlisted> {
        let system = System::new(variables, hard.iter(), &[], budgets::NODES_TO_LIST)?;
        let listing = Self {
            variables: system.variables.keys().copied().collect(),
            ..Self::default()
        };
        let Some(propagator) =
            Propagator::new(&system, work + 16 * system.conditions.len() as isize)
        else {
            return Ok(listing);
        };
        let mut lister = Lister {
            system: &system,
            propagator,
            listing,
            most,
            overlaps: 0,
            found: HashSet::default(),
        };
        lister.explore()?;
        Ok(lister.listing)
    }

    pub fn count(&self) -> usize {
        self.totals.last().copied().unwrap_or(0)
    }

    /// How many values it keeps.
    pub fn size(&self) -> usize {
        self.sides.len()
    }

    /// The solution at a place below [`Self::count`].
    pub fn solution(&self, place: usize) -> Assignment {
        let (found, width) = (
            self.totals.partition_point(|it| *it <= place),
            self.variables.len(),
        );
        let before = found.checked_sub(1).map_or(0, |last| self.totals[last]);
        let values = point(&self.sides[found * width..][..width], place - before);
        let mut solution = Assignment::default();
        for (variable, value) in self.variables.iter().zip(values) {
            solution.add(*variable, value);
        }
        solution
    }
}

/// A point of a box. The first variable changes fastest.
fn point(sides: &[(Number, usize)], mut place: usize) -> impl Iterator<Item = Number> {
    sides.iter().map(move |(least, count)| {
        if *count == 1 {
            return least.clone();
        }
        let offset = place % count;
        place /= count;
        least.plus(&offset.into())
    })
}

struct Lister<'a> {
    system: &'a System,
    propagator: Propagator<'a>,
    listing: Listing,
    most: usize,
    /// How many of the disjunctions being tried have alternatives that may hold together.
    overlaps: usize,
    /// The solutions found under disjunctions that overlap, so that none is listed twice.
    found: HashSet<Vec<Number>>,
}

impl<'a> Lister<'a> {
    fn explore(&mut self) -> Result<(), Unlisted> {
        if !self.propagator.propagate()? || !self.propagator.settle_all() {
            return Ok(());
        }
        let propagator = &self.propagator;
        if propagator.open().next().is_none() {
            return self.add_box();
        }
        let counted = |column: usize| Some((propagator.bounds[column].count()?, column));
        let narrowest = propagator.open_columns().filter_map(counted).min();
        let values = narrowest.map_or(usize::MAX, |(count, _)| count);
        let find = |beyond: usize, test: fn(&Disjunction) -> bool| {
            (values > beyond).then(|| propagator.open_disjunctions().find(|(_, any)| test(any)))?
        };
        let disjunction = find(FEW_VALUES, |any| {
            any.alternatives.iter().all(Condition::pins)
        })
        .or_else(|| find(MANY_VALUES, |any| any.exclusive))
        .or_else(|| find(self.most.clamp(MANY_VALUES, 1 << 12), |_| true));
        deeper(|| match (disjunction, narrowest) {
            (Some((place, any)), _) => self.try_alternatives(place, any),
            (None, Some((count, column))) => self.try_values(column, count),
            (None, None) => self.try_only_point(),
        })
    }

    fn branch(&mut self, decide: impl FnOnce(&mut Propagator<'a>) -> bool) -> Result<(), Unlisted> {
        self.propagator
            .spend(4 + self.propagator.bounds.len() / 8)?;
        let mark = self.propagator.mark();
        if decide(&mut self.propagator) {
            self.explore()?;
        }
        self.propagator.undo(mark);
        Ok(())
    }

    fn try_alternatives(&mut self, place: usize, any: &'a Disjunction) -> Result<(), Unlisted> {
        self.overlaps += usize::from(!any.exclusive);
        for alternative in &any.alternatives {
            self.branch(|propagator| propagator.choose(place, alternative))?;
        }
        self.overlaps -= usize::from(!any.exclusive);
        Ok(())
    }

    fn try_values(&mut self, column: usize, count: usize) -> Result<(), Unlisted> {
        let least = self.propagator.bounds[column]
            .lower
            .clone()
            .ok_or(GaveUp)?
            .value;
        (0..count).try_for_each(|offset| {
            self.branch(|propagator| {
                propagator.restrict(column, Op::Eq, least.plus(&offset.into()))
            })
        })
    }

    /// Rows on reals have no solution, one, or endlessly many.
    fn try_only_point(&mut self) -> Result<(), Unlisted> {
        let propagator = &mut self.propagator;
        let columns: Vec<usize> = propagator.open_columns().collect();
        if propagator.open().count() > propagator.open_rows().count()
            || columns
                .iter()
                .any(|column| propagator.bounds[*column].whole)
        {
            return Err(Unlisted::Unknown);
        }
        let mut rows = System {
            ranges: propagator.bounds.clone(),
            conditions: propagator
                .open_rows()
                .cloned()
                .map(Condition::Row)
                .collect(),
            ..System::default()
        };
        // The other columns have no bearing on the rows, and need no search.
        rows.ranges.iter_mut().for_each(|range| range.whole = false);
        propagator.spend((1 + 2 * columns.len()) * WORK_FOR_A_ROW * rows.conditions.len())?;
        let solution = |rows: &System| match linear::solve(rows, &mut Cutoff::default())? {
            Outcome::Best(values) => Ok::<_, GaveUp>(Some(values)),
            _ => Ok(None),
        };
        let Some(values) = solution(&rows)? else {
            return Ok(());
        };
        for (column, op) in columns.iter().flat_map(|it| [(*it, Op::Lt), (*it, Op::Gt)]) {
            rows.ranges[column].compare(op, values[column].clone());
            if solution(&rows)?.is_some() {
                return Err(Unlisted::TooMany);
            }
            rows.ranges[column] = propagator.bounds[column].clone();
        }
        self.branch(|propagator| {
            (columns.iter()).all(|it| propagator.restrict(*it, Op::Eq, values[*it].clone()))
        })
    }

    fn add_box(&mut self) -> Result<(), Unlisted> {
        let (listing, mut volume) = (&mut self.listing, 1usize);
        let start = listing.sides.len();
        for column in self.system.variables.values() {
            let range = &self.propagator.bounds[*column];
            let (count, least) =
                (range.count().zip(range.lower.as_ref())).ok_or(Unlisted::TooMany)?;
            listing.sides.push((least.value.clone(), count));
            volume = volume.saturating_mul(count);
        }
        if volume > self.most {
            return Err(Unlisted::TooMany);
        }
        let boxes = listing.totals.len();
        if self.overlaps == 0 {
            listing.totals.push(listing.count().saturating_add(volume));
        } else {
            let sides = listing.sides.split_off(start);
            self.propagator.spend(volume)?;
            for place in 0..volume {
                if self.found.insert(point(&sides, place).collect()) {
                    listing.sides.extend(point(&sides, place).map(|it| (it, 1)));
                    listing.totals.push(listing.count() + 1);
                }
            }
        }
        self.propagator.work += budgets::WORK_FOR_A_BOX * (listing.totals.len() - boxes) as isize;
        match listing.count() > self.most {
            true => Err(Unlisted::TooMany),
            false => Ok(()),
        }
    }
}
