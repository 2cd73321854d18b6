//! Branch and bound for small questions. It decides Booleans and disjunctions, with propagation
//! between, until only linear rows are left for elimination.

use super::knapsack::Knapsack;
use super::{Answer, diagonal};
use crate::formula::{Expr, Number, Op, Valuation};
use crate::solve::propagation::{Condition, End, GaveUp, Store, System, deeper};

pub(super) const MAX_NODES: usize = 4_000;
/// Each is a part of what z3 takes for such a question, so little is lost by trying.
const WORK_TO_SOLVE: isize = 4_000;
const WORK_TO_OPTIMIZE: isize = 40_000;
/// z3 is slowest where a budget is shared out, so more is granted there.
const WORK_FOR_A_KNAPSACK: isize = 160_000;
/// An equation with more terms than this is tried on the diagonal first.
const LONG_EQUATION: usize = 8;
const MAX_KNAPSACKS: usize = 4;
/// Splitting at fractions need not end where integers are unbounded.
const MAX_SPLITS: usize = 48;

pub(super) fn solve(hard: &[Expr], costs: &[Expr]) -> Answer {
    let system = System::new(&[], hard.iter(), costs, MAX_NODES)?;
    let work = if costs.is_empty() {
        WORK_TO_SOLVE
    } else {
        WORK_TO_OPTIMIZE
    };
    let Some(store) = Store::new(&system, work + 16 * system.conditions.len() as isize) else {
        return Ok(None);
    };
    let mut search = Search {
        store,
        cost: None,
        best: None,
        splits: 0,
    };
    if system.costs.is_empty() {
        search.solve()?;
    }
    for (column, row) in &system.costs {
        if !search.minimize(*column, row)? {
            return Ok(None);
        }
    }
    let Some(best) = search.best else {
        return Ok(None);
    };
    let values = system.assignment(|column| best[column].clone());
    // No event is built on a shortcut's word alone, as none is on z3's.
    let holds = hard.iter().all(|formula| values.satisfies(formula));
    debug_assert!(holds, "the search found values that are no solution");
    if holds { Ok(Some(values)) } else { Err(GaveUp) }
}

struct Search<'a> {
    store: Store<'a>,
    cost: Option<Cost>,
    /// A value for each column.
    best: Option<Vec<Number>>,
    splits: usize,
}

struct Cost {
    column: usize,
    /// Its constant term.
    offset: Number,
    knapsacks: Vec<Knapsack>,
    /// Its columns with two values, in the order to decide them, and whether the upper is better.
    choices: Vec<(usize, bool)>,
}

impl<'a> Search<'a> {
    fn solve(&mut self) -> Result<(), GaveUp> {
        let store = &self.store;
        // Propagation adds nothing to elimination where there is nothing to decide.
        let is_convex = store.open().count() == store.open_rows().count()
            && store
                .open_columns()
                .all(|column| !store.bounds[column].whole);
        if !is_convex {
            return self.explore();
        }
        if (store.open_rows()).any(|row| row.is_equation && row.terms.len() > LONG_EQUATION) {
            if !self.store.propagate_short_rows() {
                return Ok(());
            }
            self.best = diagonal::solve(&self.store);
        }
        if self.best.is_some() {
            Ok(())
        } else {
            self.eliminate()
        }
    }

    /// Finds the least of a cost, and holds it there. False if there is no solution.
    fn minimize(&mut self, column: usize, row: &'a Condition) -> Result<bool, GaveUp> {
        let Condition::Row(definition) = row else {
            return Err(GaveUp);
        };
        if !self.store.propagate()? {
            return Ok(false);
        }
        let terms = &definition.terms[..definition.terms.len() - 1];
        let knapsacks = self
            .store
            .open_rows()
            .filter_map(|row| Knapsack::new(terms, row));
        let mut knapsacks: Vec<Knapsack> = knapsacks.take(4 * MAX_KNAPSACKS).collect();
        knapsacks.sort_by_cached_key(|it| std::cmp::Reverse(it.least(&self.store.bounds)));
        knapsacks.truncate(MAX_KNAPSACKS);
        let mut choices: Vec<_> = terms.iter().collect();
        choices.retain(|(column, _)| self.store.bounds[*column].count() == Some(2));
        choices.sort_by_key(|(_, coefficient)| coefficient.abs().negated());
        if let Some(tightest) = knapsacks.first() {
            self.store.work += WORK_FOR_A_KNAPSACK;
            choices
                .sort_by_cached_key(|(column, _)| tightest.by_value().position(|it| it == *column));
        }
        let choices = choices
            .iter()
            .map(|it| (it.0, it.1.is_negative()))
            .collect();
        self.cost = Some(Cost {
            column,
            knapsacks,
            choices,
            offset: definition.limit.negated(),
        });
        self.best = None;
        if !self.store.enforce(row) || !self.store.propagate()? {
            return Ok(false);
        }
        self.branch(|_| true)?;
        let least = self.best.as_ref().map(|best| best[column].clone());
        Ok(least.is_some_and(|least| self.store.restrict(column, Op::Le, least)))
    }

    fn branch(&mut self, decide: impl FnOnce(&mut Store<'a>) -> bool) -> Result<(), GaveUp> {
        let mark = self.store.mark();
        let can_improve = match (&self.best, &self.cost) {
            (None, _) => true,
            (Some(_), None) => false,
            (Some(best), Some(cost)) => {
                (self.store).restrict(cost.column, Op::Lt, best[cost.column].clone())
            }
        };
        if can_improve && decide(&mut self.store) {
            self.store.spend(8)?;
            deeper(|| self.explore())?;
        }
        self.store.undo(mark);
        Ok(())
    }

    /// Tries the values up to `value` and those above it.
    fn split(&mut self, column: usize, value: Number, upper_first: bool) -> Result<(), GaveUp> {
        let ops = if upper_first {
            [Op::Gt, Op::Le]
        } else {
            [Op::Le, Op::Gt]
        };
        (ops.into_iter())
            .try_for_each(|op| self.branch(|it| it.restrict(column, op, value.clone())))
    }

    fn halve(&mut self, column: usize, upper_first: bool) -> Result<(), GaveUp> {
        let range = &self.store.bounds[column];
        let (least, width) = range.lower.as_ref().zip(range.width()).ok_or(GaveUp)?;
        let middle = least.value.plus(&width.quotient(&2.into()));
        self.split(column, middle, upper_first)
    }

    fn explore(&mut self) -> Result<(), GaveUp> {
        if !self.store.propagate()? || !self.bound() {
            return Ok(());
        }
        let is_open = |store: &Store, column: usize| store.bounds[column].point().is_none();
        let mut choices = self.cost.iter().flat_map(|cost| &cost.choices);
        if let Some((column, upper)) = choices.find(|it| is_open(&self.store, it.0)) {
            return self.halve(*column, *upper);
        }
        if !self.store.settle_all() {
            return Ok(());
        }
        let store = &self.store;
        let disjunction = store.open_disjunctions().next();
        if let Some((place, any)) = disjunction {
            // One that the defaults meet goes first: that moves the fewest variables, and seldom fails.
            let first = (any.alternatives.iter()).position(|it| self.store.holds_near_zero(it));
            let rest = (0..any.alternatives.len()).filter(|other| Some(*other) != first);
            return (first.into_iter().chain(rest)).try_for_each(|it| {
                self.branch(|store| store.choose(place, &any.alternatives[it]))
            });
        }
        let nonlinear = store.open().find_map(|(_, condition)| match condition {
            Condition::Nonlinear(definition) => Some(definition),
            _ => None,
        });
        let column = match nonlinear {
            Some(definition) => {
                let mut columns = definition.operands.iter().flat_map(|it| &it.terms);
                let open = columns.find(|it| is_open(store, it.0)).map(|it| it.0);
                Some(open.filter(|it| store.bounds[*it].whole).ok_or(GaveUp)?)
            }
            None => (store.open_columns()).find(|it| store.bounds[*it].count() == Some(2)),
        };
        match column {
            Some(column) => self.halve(column, false),
            None => self.eliminate(),
        }
    }

    /// Raises the cost to what it must at least be. False if that is no better than the best.
    fn bound(&mut self) -> bool {
        let store = &mut self.store;
        self.cost.iter().all(|cost| {
            cost.knapsacks.iter().all(|knapsack| {
                store.work -= knapsack.len() as isize;
                knapsack.least(&store.bounds).is_none_or(|least| {
                    store.narrow(cost.column, false, End::closed(least.plus(&cost.offset)))
                })
            })
        })
    }

    fn eliminate(&mut self) -> Result<(), GaveUp> {
        let Some(values) = self
            .store
            .eliminate(self.cost.as_ref().map(|it| it.column))?
        else {
            return Ok(());
        };
        let mut columns = self.store.bounds.iter().zip(&values);
        match columns.position(|(range, value)| range.whole && !value.is_integer()) {
            None => self.best = Some(values),
            Some(_) if self.splits == MAX_SPLITS => return Err(GaveUp),
            Some(column) => {
                self.splits += 1;
                self.split(column, values[column].floor(), false)?;
                self.splits -= 1;
            }
        }
        Ok(())
    }
}
