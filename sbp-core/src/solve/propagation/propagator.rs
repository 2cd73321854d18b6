//! The columns' bounds and the conditions in force, at one node of a search.

use super::system::{Extreme, Mask, bit};
use super::{Condition, Disjunction, End, GaveUp, Interval, Row, System};
use crate::formula::{Number, Op, any_is};

/// Bounds can creep for ever, as under `x < y && y < x`. After this many passes only a column
/// that is left with one value calls for another.
const WHOLE_PASSES: usize = 12;
const REAL_PASSES: usize = 2;

pub(in crate::solve) struct Propagator<'a> {
    pub bounds: Vec<Interval>,
    active: Vec<Active<'a>>,
    trail: Vec<Change>,
    /// The columns that have changed since the last pass began.
    changed: Mask,
    pass: usize,
    /// The work that is left, in terms and conditions visited.
    pub work: isize,
}

struct Active<'a> {
    condition: &'a Condition,
    mask: Mask,
    /// Whether the condition holds throughout the bounds, or one of its alternatives is in force.
    settled: bool,
}

enum Change {
    Narrowed(usize, bool, Option<End>),
    Settled(usize),
    Activated,
}

impl<'a> Propagator<'a> {
    /// `None` if the system plainly has no solution.
    pub fn new(system: &'a System, work: isize) -> Option<Self> {
        let mut propagator = Self {
            bounds: system.ranges.clone(),
            active: Vec::with_capacity(system.conditions.len() + 4),
            trail: Vec::with_capacity(system.conditions.len() + 16),
            changed: 0,
            pass: 0,
            work,
        };
        let consistent = !propagator.bounds.iter().any(Interval::is_empty)
            && system.conditions.iter().all(|it| propagator.enforce(it));
        consistent.then_some(propagator)
    }

    pub fn spend(&mut self, work: usize) -> Result<(), GaveUp> {
        self.work -= work as isize;
        if self.work < 0 { Err(GaveUp) } else { Ok(()) }
    }

    /// A point to come back to, at which nothing is left to propagate.
    pub fn mark(&self) -> usize {
        self.trail.len()
    }

    pub fn undo(&mut self, mark: usize) {
        for change in self.trail.drain(mark..).rev() {
            match change {
                Change::Narrowed(column, upper, end) => *self.bounds[column].end_mut(upper) = end,
                Change::Settled(place) => self.active[place].settled = false,
                Change::Activated => drop(self.active.pop()),
            }
        }
        self.changed = 0;
    }

    /// Says whether the column has a value left.
    pub fn narrow(&mut self, column: usize, upper: bool, end: End) -> bool {
        let range = &mut self.bounds[column];
        let Some(before) = range.narrow(upper, end) else {
            return true;
        };
        let passes = if range.whole {
            WHOLE_PASSES
        } else {
            REAL_PASSES
        };
        if self.pass < passes || before.is_none() || range.point().is_some() {
            self.changed |= bit(column);
        }
        self.trail.push(Change::Narrowed(column, upper, before));
        !range.is_empty()
    }

    /// Narrows a column to where `column op value`. `op` is a comparison other than `Ne`.
    pub fn restrict(&mut self, column: usize, op: Op, value: Number) -> bool {
        let open = matches!(op, Op::Lt | Op::Gt);
        (op != Op::Eq || self.narrow(column, true, End::closed(value.clone())))
            && self.narrow(column, matches!(op, Op::Lt | Op::Le), End { value, open })
    }

    /// Puts a condition in force. False if it plainly cannot hold.
    pub fn enforce(&mut self, condition: &'a Condition) -> bool {
        self.work -= 1;
        match condition {
            Condition::Within(column, range) => [false, true].into_iter().all(|upper| {
                (range.end(upper)).is_none_or(|end| self.narrow(*column, upper, end.clone()))
            }),
            Condition::All(parts) => parts.iter().all(|part| self.enforce(part)),
            _ => {
                // A condition with no column is still looked at once.
                let mask = condition.mask().max(1);
                self.active.push(Active {
                    condition,
                    mask,
                    settled: false,
                });
                self.trail.push(Change::Activated);
                self.changed |= mask;
                true
            }
        }
    }

    /// Puts an alternative in force, in place of the disjunction at `place`.
    pub fn choose(&mut self, place: usize, alternative: &'a Condition) -> bool {
        self.settle(place);
        self.enforce(alternative)
    }

    fn settle(&mut self, place: usize) {
        self.active[place].settled = true;
        self.trail.push(Change::Settled(place));
    }

    /// Narrows the bounds by what has changed. False if they hold no solution.
    pub fn propagate(&mut self) -> Result<bool, GaveUp> {
        let mut consistent = true;
        while consistent && self.changed != 0 {
            let changed = std::mem::take(&mut self.changed);
            self.spend(1 + self.active.len() / 8)?;
            for place in 0..self.active.len() {
                let active = &self.active[place];
                if !active.settled && active.mask & changed != 0 && !self.revise(place) {
                    consistent = false;
                    break;
                }
            }
            self.pass += 1;
        }
        self.pass = 0;
        Ok(consistent)
    }

    fn revise(&mut self, place: usize) -> bool {
        match self.active[place].condition {
            Condition::Row(row) => self.revise_row(row),
            Condition::Any(any) => self.revise_disjunction(place, any),
            Condition::Nonlinear(it) => match it.value(&self.bounds) {
                Some(value) => self.restrict(it.column, Op::Eq, value),
                None => true,
            },
            Condition::Within(..) | Condition::All(_) => true,
        }
    }

    fn revise_row(&mut self, row: &Row) -> bool {
        self.work -= row.terms.len() as isize;
        let least = Extreme::of(&row.terms, &self.bounds, false);
        if least.unbounded > 1 {
            return true;
        }
        if row.is_exceeded_by(&least) {
            return false;
        }
        // Each term can rise from its least by no more than this.
        let slack = row.limit.minus(&least.sum);
        for (column, coefficient) in &row.terms {
            let (range, upper) = (&self.bounds[*column], !coefficient.is_negative());
            let (from, others_open) = match (range.end(!upper), range.end(upper)) {
                (None, _) => (&Number::ZERO, least.open),
                _ if least.unbounded > 0 => continue,
                (Some(from), Some(to))
                    if from.value == to.value
                        || to.value.minus(&from.value).times(coefficient) < slack =>
                {
                    continue;
                }
                (Some(from), _) => (&from.value, least.open - usize::from(from.open)),
            };
            let end = match range.whole && slack < coefficient.abs() && range.end(!upper).is_some()
            {
                // The commonest case needs no division.
                true => End::closed(from.clone()),
                false => End {
                    value: from.plus(&slack.over(coefficient)),
                    open: row.strict || others_open > 0,
                },
            };
            if !self.narrow(*column, upper, end) {
                return false;
            }
        }
        true
    }

    fn revise_disjunction(&mut self, place: usize, any: &'a Disjunction) -> bool {
        let mut possible = None;
        for alternative in &any.alternatives {
            match self.truth(alternative) {
                Some(false) => {}
                Some(true) => {
                    self.settle(place);
                    return true;
                }
                None if possible.is_some() => return true,
                None => possible = Some(alternative),
            }
        }
        possible.is_some_and(|alternative| self.choose(place, alternative))
    }

    /// The condition's value, if the bounds show it to be the same throughout.
    pub fn truth(&mut self, condition: &Condition) -> Option<bool> {
        self.work -= 1;
        match condition {
            Condition::Within(column, range) => range.holds_for(&self.bounds[*column]),
            Condition::Row(row) => {
                self.work -= row.terms.len() as isize;
                if row.is_exceeded_by(&Extreme::of(&row.terms, &self.bounds, false)) {
                    return Some(false);
                }
                let most = Extreme::of(&row.terms, &self.bounds, true);
                let fits = most.sum < row.limit
                    || (most.sum == row.limit && (!row.strict || most.open > 0));
                (most.unbounded == 0 && fits).then_some(true)
            }
            Condition::All(parts) => self.finds(false, parts).map(|found| !found),
            Condition::Any(any) => self.finds(true, &any.alternatives),
            Condition::Nonlinear(it) => {
                Some(it.value(&self.bounds)? == *self.bounds[it.column].point()?)
            }
        }
    }

    fn finds(&mut self, wanted: bool, conditions: &[Condition]) -> Option<bool> {
        any_is(wanted, conditions, |condition| self.truth(condition))
    }

    /// Settles the conditions that hold throughout the bounds. False if one holds nowhere.
    pub fn settle_all(&mut self) -> bool {
        self.work -= self.active.len() as isize / 8;
        for place in 0..self.active.len() {
            if !self.active[place].settled {
                match self.truth(self.active[place].condition) {
                    Some(true) => self.settle(place),
                    Some(false) => return false,
                    None => {}
                }
            }
        }
        true
    }

    /// The conditions in force that are not settled, with their places.
    pub fn open(&self) -> impl Iterator<Item = (usize, &'a Condition)> {
        let open = self.active.iter().enumerate().filter(|it| !it.1.settled);
        open.map(|(place, active)| (place, active.condition))
    }

    pub fn open_rows(&self) -> impl Iterator<Item = &'a Row> {
        self.open().filter_map(|(_, condition)| match condition {
            Condition::Row(row) => Some(row),
            _ => None,
        })
    }

    pub fn open_disjunctions(&self) -> impl Iterator<Item = (usize, &'a Disjunction)> {
        self.open()
            .filter_map(|(place, condition)| match condition {
                Condition::Any(any) => Some((place, any)),
                _ => None,
            })
    }

    /// Every column with several values that an open condition has, and perhaps others.
    pub fn open_columns(&self) -> impl Iterator<Item = usize> {
        let open = self.active.iter().filter(|active| !active.settled);
        let mask = open.fold(0, |mask, active| mask | active.mask);
        (0..self.bounds.len())
            .filter(move |it| mask & bit(*it) != 0 && self.bounds[*it].point().is_none())
    }
}

impl Row {
    fn is_exceeded_by(&self, least: &Extreme) -> bool {
        let order = least.sum.cmp(&self.limit);
        least.unbounded == 0 && (order.is_gt() || order.is_eq() && (self.strict || least.open > 0))
    }
}
