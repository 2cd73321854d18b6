//! The clauses that stand in a run, and the values that they are judged against.

use foldhash::fast::RandomState;
use indexmap::IndexSet;
use smallvec::SmallVec;

use super::mays::Mays;
use super::queue::Queue;
use crate::deadline;
use crate::error::Error;
use crate::formula::{Assignment, Event, Expr, Number, Valuation, Variable};
use crate::index::{ConditionIndex, Handle};
use crate::scenario::Wake;
use crate::solve::{Cause, Solver, Store};

/// Trying up to this many waits at each step is quicker than indexing them.
const FEW_WAITS: usize = 4;

pub(super) struct ActiveConstraints {
    pub mays: Mays,
    /// The `must`s, and the background: the inputs, the previous values in use, and the values that
    /// lasting `must`s need. An event is the background with some changes.
    pub store: Store,
    /// The disjuncts of all waits, each with its scenario's slot and the way that it wakes the
    /// scenario.
    pub waits: ConditionIndex<(Handle, Wake)>,
    pub queue: Queue,
    /// The latest event.
    pub latest: Option<Event>,
    /// Once a formula mentions `x.previous()`, the background has that value as an input. This set
    /// has each `x` whose previous value the next event must update even if `x` is not among its
    /// changes. It is `None` until a formula mentions a previous value.
    stale: Option<IndexSet<Variable, RandomState>>,
}

impl ActiveConstraints {
    #[inline(always)]
    pub fn new(solver: &Solver) -> Self {
        Self {
            mays: Mays::default(),
            store: Store::new(solver),
            waits: ConditionIndex::default(),
            queue: Queue::default(),
            latest: None,
            stale: None,
        }
    }

    #[inline]
    pub fn background(&self) -> &Assignment {
        self.store.background()
    }

    #[inline]
    pub fn remove_must(&mut self, handle: Handle) {
        let (id, variables) = self.store.remove(handle);
        self.queue.release(Cause::Must(id));
        if !variables.is_empty() {
            self.change(variables.into_iter().map(|variable| (variable, None)));
        }
    }

    pub fn set(&mut self, values: impl IntoIterator<Item = (Variable, Number)>) {
        let values = values.into_iter();
        self.change(values.map(|(variable, value)| (variable, Some(value))));
    }

    /// Gives variables values in the background, or with `None` takes them away.
    fn change(&mut self, values: impl IntoIterator<Item = (Variable, Option<Number>)>) {
        let before = self.store.change(values);
        let background = &**self.store.background();
        self.waits.follow(&before, background);
        for (variable, old) in before {
            if variable.is_input() {
                self.queue.release(Cause::Input(variable));
            }
            if variable.is_previous() && old.is_none() {
                (self.stale.get_or_insert_default()).insert(variable.current());
            } else if let Some(stale) = self.stale.as_mut().filter(|_| !variable.is_previous()) {
                let leaves = variable.whole().leaves();
                stale.extend(leaves.filter(|leaf| background.value(leaf.previous()).is_some()));
            }
        }
    }

    /// If a repair is due, gives the background values that satisfy the lasting `must`s. Says
    /// whether it did.
    pub fn repair(&mut self, solver: &mut Solver) -> Result<bool, Error> {
        let Some(values) = self.store.repair(solver)? else {
            return Ok(false);
        };
        let changes = values.iter().map(|(variable, value)| {
            let is_default = *value == variable.domain().default;
            (variable, (!is_default).then(|| value.clone()))
        });
        deadline::uninterrupted(|| self.change(changes));
        self.store.settle();
        Ok(true)
    }

    /// The first input of `formula` that was never set. The previous values that `formula` needs
    /// are added to the background, and so are never unset.
    #[inline]
    pub fn unset_input(&mut self, formula: &Expr) -> Option<Variable> {
        formula.unset_input(self.background())?;
        let previous = self.missing_previous(formula);
        self.set(previous);
        formula.unset_input(self.background())
    }

    /// The previous values in `formula` that the background lacks.
    pub fn missing_previous(&self, formula: &Expr) -> Vec<(Variable, Number)> {
        let mut variables = Expr::variables_of([formula]);
        variables.retain(|it| it.is_previous() && self.background().value(*it).is_none());
        let value = |variable: Variable| (variable, self.latest_value(variable.current()));
        variables.into_iter().map(value).collect()
    }

    fn latest_value(&self, variable: Variable) -> Number {
        let value = self.latest.as_ref().and_then(|event| event.value(variable));
        variable.as_previous(value)
    }

    /// Whether a formula has mentioned a previous value.
    pub fn has_previous(&self) -> bool {
        self.stale.is_some()
    }

    /// Makes `event` the latest event. It must have been built on this background.
    #[inline]
    pub fn pass(&mut self, event: &Event) {
        self.store.count_event();
        if self.waits.conditions.len() > FEW_WAITS {
            self.waits.count_event(self.store.background(), drop);
        }
        self.latest = Some(event.without_previous());
        if self.stale.is_some() {
            self.update_previous(event);
        }
    }

    fn update_previous(&mut self, event: &Event) {
        // A new variant changes which fields have their defaults.
        let wholes = event.changes().variables().map(Variable::whole);
        let mut changed = SmallVec::<[Variable; 8]>::new();
        let mut last = None;
        for whole in wholes.filter(|whole| last.replace(*whole) != Some(*whole)) {
            changed.extend(whole.leaves());
        }
        changed.retain(|variable| self.background().value(variable.previous()).is_some());
        let mut stale = self.stale.take().unwrap_or_default();
        stale.extend(changed.iter().copied());
        let value = |variable: Variable| (variable.previous(), self.latest_value(variable));
        let values: SmallVec<[_; 4]> = stale.drain(..).map(value).collect();
        stale.extend(changed);
        self.stale = Some(stale);
        self.set(values);
    }

    /// Replaces the latest event by `event`, which is the same but for an `input` that it lacked.
    pub fn amend_latest(&mut self, event: &Event, input: Variable) {
        self.latest = Some(event.without_previous());
        if self.background().value(input.previous()).is_some() {
            self.set([(input.previous(), self.latest_value(input))]);
        }
    }
}
