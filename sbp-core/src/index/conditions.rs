//! An index of conditions, which finds those that an event triggers without trying the rest.
//!
//! An event is the run's background with a few values changed. A condition that the background may
//! trigger is *always tried*, at every step. Any other condition needs one of its variables to
//! change, and is *listed* under its variables. A new condition is always tried, and is listed only
//! once it has lasted a few steps, which most never do.

use foldhash::fast::RandomState;
use indexmap::IndexSet;
use slab::Slab;
use smallvec::SmallVec;

use super::{Handle, Lists, Ticket};
use crate::deadline;
use crate::formula::{Assignment, Expr, Layers, Number, Valuation, Variable};

/// The age, in events, at which a condition is listed.
pub(crate) const LASTING: u8 = 3;

/// A condition with more nodes than this is not evaluated at each change of the background. A host
/// may set all of its many inputs between two steps.
const LARGE: u32 = 24;

/// A `must` that an event may break, or a wait that an event may satisfy.
pub(crate) struct Condition<T> {
    pub formula: Expr,
    /// The condition is triggered when the formula does not have this value.
    pub expected: bool,
    pub tag: T,
    /// How many events the condition has lasted, up to [`LASTING`].
    pub age: u8,
    listing: Listing,
    /// The condition's place in `ConditionIndex::always_tried`, if it is there.
    always_tried: Option<u32>,
    /// Whether the condition is always tried only until [`ConditionIndex::settle`] evaluates it.
    is_in_doubt: bool,
}

enum Listing {
    None,
    ByValue((Variable, Number), Ticket),
    ByChange(Box<[(Variable, Ticket)]>),
}

impl<T> Condition<T> {
    /// Whether `background` triggers this condition, which must be an always tried one.
    pub fn is_triggered_by_background(&self, background: &Assignment) -> bool {
        let is_known = matches!(self.listing, Listing::ByChange(_)) && !self.is_in_doubt;
        is_known || self.is_triggered(&Layers(background, None))
    }

    /// The variable under one of whose values the condition is listed, if it is.
    pub fn key_variable(&self) -> Option<Variable> {
        match &self.listing {
            Listing::ByValue((variable, _), _) => Some(*variable),
            _ => None,
        }
    }

    #[inline]
    pub fn is_triggered(&self, values: &impl Valuation) -> bool {
        values.truth(&self.formula) != Some(self.expected)
    }
}

pub(crate) struct ConditionIndex<T> {
    pub conditions: Slab<Condition<T>>,
    always_tried: Vec<Handle>,
    /// Under each value, the conditions that cannot be triggered without it.
    by_value: Lists<(Variable, Number)>,
    /// Under each variable, the conditions that any change of the variable might trigger.
    by_change: Lists<Variable>,
    has_doubts: bool,
}

impl<T> Default for ConditionIndex<T> {
    fn default() -> Self {
        Self {
            conditions: Slab::default(),
            always_tried: Vec::new(),
            by_value: Lists::default(),
            by_change: Lists::default(),
            has_doubts: false,
        }
    }
}

impl<T> ConditionIndex<T> {
    #[inline]
    pub fn insert(&mut self, formula: &Expr, expected: bool, tag: T) -> Handle {
        let key = self.conditions.insert(Condition {
            formula: formula.clone(),
            expected,
            tag,
            age: 0,
            listing: Listing::None,
            always_tried: Some(self.always_tried.len() as u32),
            is_in_doubt: false,
        });
        self.always_tried.push(Handle::new(key));
        Handle::new(key)
    }

    pub fn handles(&self) -> impl Iterator<Item = Handle> {
        self.conditions.iter().map(|(key, _)| Handle::new(key))
    }

    #[inline]
    pub fn remove(&mut self, handle: Handle) -> Condition<T> {
        let condition = self.conditions.remove(handle.key());
        if let Some(place) = condition.always_tried {
            self.stop_trying(place);
        }
        match &condition.listing {
            Listing::None => {}
            Listing::ByValue(needed, ticket) => self.by_value.remove(needed.clone(), *ticket),
            Listing::ByChange(tickets) => {
                for (variable, ticket) in tickets {
                    self.by_change.remove(*variable, *ticket);
                }
            }
        }
        condition
    }

    #[inline]
    fn stop_trying(&mut self, place: u32) {
        self.always_tried.swap_remove(place as usize);
        if let Some(moved) = self.always_tried.get(place as usize) {
            self.conditions[*moved].always_tried = Some(place);
        }
    }

    /// The conditions that are not yet listed, those that the background triggers, and perhaps
    /// more.
    #[inline]
    pub fn always_tried(&self) -> &[Handle] {
        &self.always_tried
    }

    #[inline]
    pub fn for_each_always_tried<'a>(&'a self, mut visit: impl FnMut(&'a Condition<T>)) {
        for handle in self.always_tried() {
            visit(&self.conditions[*handle]);
        }
    }

    /// Visits each condition that `changes` may trigger and that is not always tried, perhaps more
    /// than once.
    #[inline]
    pub fn for_each_affected<'a>(
        &'a self,
        changes: &Assignment,
        mut visit: impl FnMut(&'a Condition<T>),
    ) {
        if self.by_value.is_empty() && self.by_change.is_empty() {
            return;
        }
        // A condition over many changed variables is listed under each, and is tried only once.
        let mut tried = (changes.len() > 4).then(foldhash::HashSet::default);
        let mut visit = |handle: Handle| {
            let condition = &self.conditions[handle];
            if condition.always_tried.is_none()
                && tried.as_mut().is_none_or(|tried| tried.insert(handle))
            {
                visit(condition);
            }
        };
        for (variable, value) in changes.iter() {
            if !self.by_value.is_empty() && *value != variable.domain().default {
                (self.by_value.get(&(variable, value.clone()))).for_each(&mut visit);
            }
            if !self.by_change.is_empty() {
                self.by_change.get(&variable).for_each(&mut visit);
            }
        }
    }

    /// The conditions that are listed under this value.
    pub fn listed_under(&self, variable: Variable, value: &Number) -> impl Iterator<Item = Handle> {
        self.by_value.get(&(variable, value.clone()))
    }

    /// Makes each condition one event older, and tells `listed` of each condition that has now lasted.
    #[inline]
    pub fn count_event(&mut self, background: &Assignment, mut listed: impl FnMut(Handle)) {
        self.settle(background);
        // The loop goes backwards, since taking a condition out moves the last one into its place.
        for place in (0..self.always_tried().len()).rev() {
            let handle = self.always_tried()[place];
            let age = &mut self.conditions[handle].age;
            if *age < LASTING {
                *age += 1;
                if *age == LASTING {
                    self.list(handle, background);
                    listed(handle);
                }
            }
        }
    }

    /// Gives a condition that was just inserted the age that it had in a snapshot.
    pub fn set_age(&mut self, handle: Handle, age: u8, background: &Assignment) {
        self.conditions[handle].age = age.min(LASTING);
        if age >= LASTING {
            self.list(handle, background);
        }
    }

    /// Brings the index up to date after the background has changed from the values in `before`.
    #[inline]
    pub fn follow(&mut self, before: &[(Variable, Option<Number>)], background: &Assignment) {
        if self.by_value.is_empty() && self.by_change.is_empty() {
            return;
        }
        let mut affected = SmallVec::<[Handle; 8]>::new();
        for (variable, old) in before {
            let values = [old.as_ref(), Layers(background, None).lookup(*variable)];
            for value in values.into_iter().flatten() {
                affected.extend(self.by_value.get(&(*variable, value.clone())));
            }
            affected.extend(self.by_change.get(variable));
        }
        if before.len() > 1 {
            affected = IndexSet::<_, RandomState>::from_iter(affected)
                .into_iter()
                .collect();
        }
        for handle in affected {
            let condition = &mut self.conditions[handle];
            if condition.formula.size() > LARGE && condition.key_variable().is_none() {
                (condition.is_in_doubt, self.has_doubts) = (true, true);
                self.set_always_tried(handle, true);
            } else {
                self.reconsider(handle, background);
            }
        }
    }

    /// Evaluates the large conditions whose variables have changed in the background. Which
    /// conditions are always tried then depends on the background alone, and not on its past.
    pub fn settle(&mut self, background: &Assignment) {
        if self.has_doubts {
            for place in (0..self.always_tried.len()).rev() {
                let handle = self.always_tried[place];
                if self.conditions[handle].is_in_doubt {
                    // The step's deadline may end the evaluation, and the doubt must then stay.
                    self.reconsider(handle, background);
                    self.conditions[handle].is_in_doubt = false;
                }
            }
            self.has_doubts = false;
        }
    }

    fn list(&mut self, handle: Handle, background: &Assignment) {
        let condition = &self.conditions[handle];
        self.conditions[handle].listing = match self.rarest_value(condition) {
            Some(needed) => Listing::ByValue(needed.clone(), self.by_value.push(needed, handle)),
            None => {
                let variables = Expr::variables_of([&condition.formula]).into_iter();
                let list = |variable| (variable, self.by_change.push(variable, handle));
                Listing::ByChange(variables.map(list).collect())
            }
        };
        self.reconsider(handle, background);
    }

    /// A value, other than a default, that the condition needs in order to be triggered.
    fn rarest_value(&self, condition: &Condition<T>) -> Option<(Variable, Number)> {
        let mut rarest: Option<(usize, (Variable, Number))> = None;
        (condition.formula).for_each_pinned(!condition.expected, &mut |variable, value| {
            if value != variable.domain().default {
                let others = self.by_value.get(&(variable, value.clone())).len();
                if rarest.as_ref().is_none_or(|(fewest, _)| others < *fewest) {
                    rarest = Some((others, (variable, value)));
                }
            }
        });
        rarest.map(|(_, value)| value)
    }

    /// Decides anew whether a listed condition is always tried.
    fn reconsider(&mut self, handle: Handle, background: &Assignment) {
        let (condition, values) = (&self.conditions[handle], Layers(background, None));
        let is_needed = match &condition.listing {
            Listing::ByValue(needed, _) => values.lookup(needed.0) == Some(&needed.1),
            // Trying a condition needlessly is harmless, and a step cannot fail this late.
            _ => deadline::until(None, || condition.is_triggered(&values)).unwrap_or(true),
        };
        self.set_always_tried(handle, is_needed);
    }

    fn set_always_tried(&mut self, handle: Handle, is_needed: bool) {
        let condition = &mut self.conditions[handle];
        match condition.always_tried {
            None if is_needed => {
                condition.always_tried = Some(self.always_tried.len() as u32);
                self.always_tried.push(handle);
            }
            Some(place) if !is_needed => {
                condition.always_tried = None;
                self.stop_trying(place);
            }
            _ => {}
        }
    }
}
