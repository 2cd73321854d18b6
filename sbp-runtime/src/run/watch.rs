//! An index of conditions, which finds those that an event sets off without trying the rest.
//!
//! An event is the run's background with a few values changed. A condition that the background
//! may set off is *armed*, and is tried at every step. Any other needs one of its variables to
//! change, and is listed under them. A new condition is armed, and is listed only once it has
//! lasted a few steps, which most never do.

use foldhash::HashMap;
use foldhash::fast::RandomState;
use indexmap::IndexSet;

use super::bag::{Bag, Handle};
use crate::formula::{Assignment, Expr, Layers, Number, Valuation, Variable};

/// The steps after which a condition counts as lasting.
const LASTING: u64 = 3;

#[derive(Clone, PartialEq, Eq, Hash)]
enum Key {
    /// Conditions that only this value can set off.
    Value(Variable, Number),
    /// Conditions that any change of the variable might.
    Change(Variable),
    /// All conditions that have the variable.
    Mention(Variable),
}

#[derive(Clone)]
pub(super) struct Condition<T> {
    pub formula: Expr,
    /// The condition is set off when the formula does not have this value.
    pub calm: bool,
    pub tag: T,
    listing: Listing,
    armed: Option<Handle>,
    /// The step at which it was last armed.
    since: u64,
}

#[derive(Clone)]
enum Listing {
    None,
    ByValue(Box<(Variable, Number)>),
    ByChange,
}

impl<T> Condition<T> {
    #[inline]
    pub fn is_set_off(&self, values: &impl Valuation) -> bool {
        values.truth(&self.formula) != Some(self.calm)
    }
}

#[derive(Clone)]
pub(super) struct Watch<T> {
    pub conditions: Bag<Condition<T>>,
    armed: Bag<Handle>,
    lists: HashMap<Key, IndexSet<Handle, RandomState>>,
    lists_mentions: bool,
    now: u64,
}

impl<T> Watch<T> {
    pub fn new(lists_mentions: bool) -> Self {
        Self {
            conditions: Bag::default(),
            armed: Bag::default(),
            lists: HashMap::default(),
            lists_mentions,
            now: 0,
        }
    }

    #[inline]
    pub fn insert(&mut self, formula: &Expr, calm: bool, tag: T) -> Handle {
        let handle = self.conditions.insert(Condition {
            formula: formula.clone(),
            calm,
            tag,
            listing: Listing::None,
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
        if !matches!(condition.listing, Listing::None) {
            for_each_key(&condition, self.lists_mentions, |key| {
                if let Some(list) = self.lists.get_mut(&key)
                    && list.swap_remove(&handle)
                    && list.is_empty()
                {
                    self.lists.remove(&key);
                }
            });
        }
        condition
    }

    #[inline]
    pub fn armed(&self) -> &[Handle] {
        self.armed.items()
    }

    /// Every condition that these changes may set off, perhaps more than once.
    #[inline]
    pub fn for_each_suspect(
        &self,
        changes: &Assignment,
        mut visit: impl FnMut(Handle, &Condition<T>),
    ) {
        for handle in self.armed() {
            visit(*handle, &self.conditions[*handle]);
        }
        if self.lists.is_empty() {
            return;
        }
        // A condition over many changed variables is listed under each, and is tried only once.
        let mut tried = (changes.len() > 4).then(foldhash::HashSet::default);
        for (variable, value) in changes.iter() {
            for key in [Key::Value(variable, value.clone()), Key::Change(variable)] {
                for handle in self.listed(&key) {
                    let condition = &self.conditions[handle];
                    if condition.armed.is_none()
                        && tried.as_mut().is_none_or(|tried| tried.insert(handle))
                    {
                        visit(handle, condition);
                    }
                }
            }
        }
    }

    /// The listed conditions that have `variable`.
    pub fn mentioning(&self, variable: Variable) -> impl Iterator<Item = Handle> {
        self.listed(&Key::Mention(variable))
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
            let keys = values
                .into_iter()
                .flatten()
                .map(|value| Key::Value(*variable, value.clone()));
            for key in keys.chain([Key::Change(*variable)]) {
                affected.extend(self.listed(&key));
            }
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
        self.conditions[handle].listing = match self.rarest_value(&self.conditions[handle]) {
            Some(value) => Listing::ByValue(Box::new(value)),
            None => Listing::ByChange,
        };
        for_each_key(&self.conditions[handle], self.lists_mentions, |key| {
            self.lists.entry(key).or_default().insert(handle);
        });
        self.rearm(handle, background);
    }

    /// A value, other than a default, that the condition needs in order to be set off.
    fn rarest_value(&self, condition: &Condition<T>) -> Option<(Variable, Number)> {
        let mut rarest: Option<(usize, (Variable, Number))> = None;
        condition
            .formula
            .for_each_conjunct(!condition.calm, &mut |part, wanted| {
                if let Some((variable, term)) = part.pin(wanted)
                    && let Some(value) = term.constant()
                    && value != variable.domain().default
                {
                    let others = self
                        .lists
                        .get(&Key::Value(variable, value.clone()))
                        .map_or(0, IndexSet::len);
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
            Listing::ByValue(needed) => values.lookup(needed.0) == Some(&needed.1),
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

    #[inline]
    fn listed(&self, key: &Key) -> impl Iterator<Item = Handle> + use<'_, T> {
        self.lists.get(key).into_iter().flatten().copied()
    }
}

fn for_each_key<T>(condition: &Condition<T>, mentions: bool, mut visit: impl FnMut(Key)) {
    if let Listing::ByValue(needed) = &condition.listing {
        visit(Key::Value(needed.0, needed.1.clone()));
    }
    condition.formula.for_each_variable(&mut |variable| {
        if matches!(condition.listing, Listing::ByChange) {
            visit(Key::Change(variable));
        }
        if mentions && !variable.is_input() {
            visit(Key::Mention(variable));
        }
    });
}
