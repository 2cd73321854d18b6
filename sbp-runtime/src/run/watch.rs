//! An index of conditions, which finds those that an event sets off without trying the rest.
//!
//! An event is the run's background with a few values changed. A condition that the background
//! may set off is *armed*, and is tried at every step. Any other needs one of its variables to
//! change, and is listed under them. A new condition is armed, and is listed only once it has
//! lasted a few steps, which most never do.

use foldhash::fast::RandomState;
use indexmap::IndexSet;
use smallvec::SmallVec;

use super::bag::{Bag, Handle};
use super::lists::{Lists, Ticket};
use crate::formula::{Assignment, Expr, Layers, Number, Valuation, Variable};

/// The steps after which a condition counts as lasting.
const LASTING: u64 = 3;

#[derive(Clone)]
pub(super) struct Condition<T> {
    pub formula: Expr,
    /// The condition is set off when the formula does not have this value.
    pub expected: bool,
    pub tag: T,
    listing: Listing,
    /// Its places in the lists by variable.
    tickets: SmallVec<[Ticket; 4]>,
    armed: Option<Handle>,
    /// The step at which it was last armed.
    since: u64,
}

#[derive(Clone)]
enum Listing {
    None,
    ByValue((Variable, Number), Ticket),
    ByChange,
}

impl<T> Condition<T> {
    #[inline]
    pub fn is_set_off(&self, values: &impl Valuation) -> bool {
        values.truth(&self.formula) != Some(self.expected)
    }
}

#[derive(Clone)]
pub(super) struct Watch<T> {
    pub conditions: Bag<Condition<T>>,
    armed: Bag<Handle>,
    /// Conditions that only this value can set off.
    by_value: Lists<(Variable, Number)>,
    /// Conditions that any change of the variable might.
    by_change: Lists<Variable>,
    /// All conditions that have the variable.
    by_mention: Lists<Variable>,
    lists_mentions: bool,
    now: u64,
}

impl<T> Watch<T> {
    pub fn new(lists_mentions: bool) -> Self {
        Self {
            conditions: Bag::default(),
            armed: Bag::default(),
            by_value: Lists::default(),
            by_change: Lists::default(),
            by_mention: Lists::default(),
            lists_mentions,
            now: 0,
        }
    }

    #[inline]
    pub fn insert(&mut self, formula: &Expr, expected: bool, tag: T) -> Handle {
        let handle = self.conditions.insert(Condition {
            formula: formula.clone(),
            expected,
            tag,
            listing: Listing::None,
            tickets: SmallVec::new(),
            armed: None,
            since: self.now,
        });
        self.conditions[handle].armed = Some(self.armed.insert(handle));
        handle
    }

    #[inline]
    pub fn remove(&mut self, handle: Handle) -> Condition<T> {
        let condition = self.conditions.remove(handle);
        if let Some(armed) = condition.armed {
            self.armed.remove(armed);
        }
        if let Listing::ByValue(needed, ticket) = &condition.listing {
            self.by_value.remove(needed.clone(), *ticket);
        }
        if !condition.tickets.is_empty() {
            let mut tickets = condition.tickets.iter();
            self.for_each_list(&condition.formula, &condition.listing, |lists, variable| {
                lists.remove(
                    variable,
                    *tickets.next().expect("listing took one for each"),
                );
            });
        }
        condition
    }

    #[inline]
    pub fn armed(&self) -> &[Handle] {
        self.armed.items()
    }

    #[inline]
    pub fn for_each_armed(&self, mut visit: impl FnMut(&Condition<T>)) {
        for handle in self.armed() {
            visit(&self.conditions[*handle]);
        }
    }

    /// Every other condition that these changes may set off, perhaps more than once.
    #[inline]
    pub fn for_each_triggered(&self, changes: &Assignment, mut visit: impl FnMut(&Condition<T>)) {
        // A condition over many changed variables is listed under each, and is tried only once.
        let mut tried = (changes.len() > 4).then(foldhash::HashSet::default);
        let mut suspect = |handle| {
            let condition = &self.conditions[handle];
            if condition.armed.is_none() && tried.as_mut().is_none_or(|tried| tried.insert(handle))
            {
                visit(condition);
            }
        };
        for (variable, value) in changes.iter() {
            if !self.by_value.is_empty() && *value != variable.domain().default {
                self.by_value
                    .get(&(variable, value.clone()))
                    .for_each(&mut suspect);
            }
            if !self.by_change.is_empty() {
                self.by_change.get(&variable).for_each(&mut suspect);
            }
        }
    }

    /// The listed conditions that have `variable`.
    pub fn mentioning(&self, variable: Variable) -> impl Iterator<Item = Handle> {
        self.by_mention.get(&variable)
    }

    /// Whether a condition has been armed for long. It is not reported again for a while.
    pub fn take_lasting(&mut self, handle: Handle) -> bool {
        let condition = &mut self.conditions[handle];
        let lasting = condition.since + LASTING <= self.now;
        if lasting {
            condition.since = self.now;
        }
        lasting
    }

    /// Ends a step, and lists the conditions that have lasted.
    #[inline]
    pub fn tick(&mut self, background: &Assignment) {
        self.now += 1;
        if let Some(before) = self.now.checked_sub(LASTING) {
            self.list_up_to(before, background);
        }
    }

    pub fn list_all(&mut self, background: &Assignment) {
        self.list_up_to(self.now, background);
    }

    /// To be told after the background has changed from these values.
    pub fn follow(&mut self, before: &[(Variable, Option<Number>)], background: &Assignment) {
        let mut affected = IndexSet::<Handle, RandomState>::default();
        for (variable, old) in before {
            let values = [old.as_ref(), Layers(background, None).lookup(*variable)];
            for value in values.into_iter().flatten() {
                affected.extend(self.by_value.get(&(*variable, value.clone())));
            }
            affected.extend(self.by_change.get(variable));
        }
        for handle in affected {
            self.rearm(handle, background);
        }
    }

    #[inline]
    fn list_up_to(&mut self, step: u64, background: &Assignment) {
        // Backwards, since disarming moves the last one.
        for place in (0..self.armed().len()).rev() {
            let handle = self.armed()[place];
            let condition = &self.conditions[handle];
            if matches!(condition.listing, Listing::None) && condition.since <= step {
                self.list(handle, background);
            }
        }
    }

    fn list(&mut self, handle: Handle, background: &Assignment) {
        let listing = match self.rarest_value(&self.conditions[handle]) {
            Some(needed) => Listing::ByValue(needed.clone(), self.by_value.push(needed, handle)),
            None => Listing::ByChange,
        };
        let (formula, mut tickets) = (self.conditions[handle].formula.clone(), SmallVec::new());
        self.for_each_list(&formula, &listing, |lists, variable| {
            tickets.push(lists.push(variable, handle));
        });
        let condition = &mut self.conditions[handle];
        (condition.listing, condition.tickets) = (listing, tickets);
        self.rearm(handle, background);
    }

    /// The lists by variable that a condition belongs in, always in the same order.
    fn for_each_list(
        &mut self,
        formula: &Expr,
        listing: &Listing,
        mut visit: impl FnMut(&mut Lists<Variable>, Variable),
    ) {
        let by_change = matches!(listing, Listing::ByChange);
        if !by_change && !self.lists_mentions {
            return;
        }
        for variable in Expr::variables_of([formula]) {
            if by_change {
                visit(&mut self.by_change, variable);
            }
            if self.lists_mentions && !variable.is_input() {
                visit(&mut self.by_mention, variable);
            }
        }
    }

    /// A value, other than a default, that the condition needs in order to be set off.
    fn rarest_value(&self, condition: &Condition<T>) -> Option<(Variable, Number)> {
        let mut rarest: Option<(usize, (Variable, Number))> = None;
        condition
            .formula
            .for_each_conjunct(!condition.expected, &mut |part, wanted| {
                if let Some((variable, term)) = part.pin(wanted)
                    && let Some(value) = term.constant()
                    && value != variable.domain().default
                {
                    let others = self.by_value.get(&(variable, value.clone())).len();
                    if rarest.as_ref().is_none_or(|(fewest, _)| others < *fewest) {
                        rarest = Some((others, (variable, value)));
                    }
                }
            });
        rarest.map(|(_, value)| value)
    }

    fn rearm(&mut self, handle: Handle, background: &Assignment) {
        let (condition, values) = (&mut self.conditions[handle], Layers(background, None));
        let armed = match &condition.listing {
            Listing::None => true,
            Listing::ByValue(needed, _) => values.lookup(needed.0) == Some(&needed.1),
            Listing::ByChange => condition.is_set_off(&values),
        };
        match condition.armed {
            None if armed => {
                (condition.armed, condition.since) = (Some(self.armed.insert(handle)), self.now)
            }
            Some(place) if !armed => {
                self.armed.remove(place);
                condition.armed = None;
            }
            _ => {}
        }
    }
}
