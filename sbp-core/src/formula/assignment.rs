//! A map from some variables to their values, which keeps the order of insertion.

use std::hash::{Hash, Hasher};

use foldhash::HashMap;
use smallvec::SmallVec;

use super::{Number, Valuation, Variable};

/// Up to this many entries, a scan beats a hash map.
const SCANNED: usize = 8;

#[derive(Clone, Default)]
pub(crate) struct Assignment {
    entries: SmallVec<[(Variable, Number); 2]>,
    /// A hash index, which exists once there have been more than `SCANNED` entries. The box keeps
    /// the usual small event small.
    index: Option<Box<Index>>,
}

#[derive(Clone)]
struct Index {
    places: HashMap<Variable, usize>,
    /// Whether any entry, even one since removed, was of a variable with `#[decimals]`.
    has_decimals: bool,
}

impl Index {
    fn of(entries: &[(Variable, Number)]) -> Box<Self> {
        let variables = entries.iter().map(|entry| entry.0);
        Box::new(Self {
            has_decimals: variables.clone().any(Variable::has_decimals),
            places: variables.zip(0..).collect(),
        })
    }
}

impl Assignment {
    /// Collects `values` with no check for repeats, so the caller must give each variable once.
    pub fn of_distinct(values: impl ExactSizeIterator<Item = (Variable, Number)>) -> Self {
        let entries = SmallVec::from_vec(values.collect());
        let index = (entries.len() > SCANNED).then(|| Index::of(&entries));
        Self { entries, index }
    }

    #[inline]
    fn place(&self, variable: Variable) -> Option<usize> {
        match &self.index {
            Some(index) => hashed_place(&index.places, variable),
            None => self.entries.iter().position(|entry| entry.0 == variable),
        }
    }

    pub fn set(&mut self, variable: Variable, value: Number) {
        if let Some(place) = self.place(variable) {
            self.entries[place].1 = value;
            return;
        }
        self.add(variable, value);
    }

    /// Like [`Self::set`], for a variable that the caller knows to have no value yet.
    #[inline]
    pub fn add(&mut self, variable: Variable, value: Number) {
        self.entries.push((variable, value));
        if self.index.is_some() || self.entries.len() > SCANNED {
            self.index_last(variable);
        }
    }

    fn index_last(&mut self, variable: Variable) {
        if let Some(index) = &mut self.index {
            index.places.insert(variable, self.entries.len() - 1);
            index.has_decimals |= variable.has_decimals();
        } else {
            self.index = Some(Index::of(&self.entries));
        }
    }

    pub fn unset(&mut self, variable: Variable) {
        let Some(place) = self.place(variable) else {
            return;
        };
        self.entries.swap_remove(place);
        if let Some(Index { places, .. }) = self.index.as_deref_mut() {
            places.remove(&variable);
            if let Some((moved, _)) = self.entries.get(place) {
                places.insert(*moved, place);
            }
        }
    }

    pub fn iter(&self) -> impl Iterator<Item = (Variable, &Number)> {
        self.entries
            .iter()
            .map(|(variable, value)| (*variable, value))
    }

    pub fn variables(&self) -> impl Iterator<Item = Variable> {
        self.entries.iter().map(|entry| entry.0)
    }

    /// Whether any of the variables may have `#[decimals]`. It takes constant time.
    pub fn has_decimals(&self) -> bool {
        match &self.index {
            Some(index) => index.has_decimals,
            None => self.variables().any(Variable::has_decimals),
        }
    }

    pub fn inputs(&self) -> Self {
        let inputs = self.iter().filter(|(variable, _)| variable.is_input());
        inputs
            .map(|(input, value)| (input, value.clone()))
            .collect()
    }

    pub fn len(&self) -> usize {
        self.entries.len()
    }
}

/// The hashed look-up is a function of its own, so that `place` is small enough to inline.
#[inline(never)]
fn hashed_place(places: &HashMap<Variable, usize>, variable: Variable) -> Option<usize> {
    places.get(&variable).copied()
}

/// Two assignments are equal when they have the same entries in the same order.
impl PartialEq for Assignment {
    fn eq(&self, other: &Self) -> bool {
        self.entries == other.entries
    }
}

impl Eq for Assignment {}

impl Hash for Assignment {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.entries.hash(state);
    }
}

impl Valuation for Assignment {
    #[inline]
    fn value(&self, variable: Variable) -> Option<&Number> {
        self.place(variable).map(|place| &self.entries[place].1)
    }
}

/// A valuation that looks a variable up in the first assignment, then in the second, and then takes
/// its default. Only an unset input has no value.
#[derive(Clone, Copy)]
pub(crate) struct Layers<'a>(pub &'a Assignment, pub Option<&'a Assignment>);

impl<'a> Layers<'a> {
    #[inline]
    pub fn lookup(self, variable: Variable) -> Option<&'a Number> {
        self.0.value(variable).or_else(|| self.look_below(variable))
    }

    #[inline(never)]
    fn look_below(self, variable: Variable) -> Option<&'a Number> {
        (self.1.and_then(|second| second.value(variable)))
            .or_else(|| (!variable.is_input()).then(|| &variable.domain().default))
    }
}

impl Valuation for Layers<'_> {
    #[inline]
    fn value(&self, variable: Variable) -> Option<&Number> {
        self.lookup(variable)
    }
}

impl Extend<(Variable, Number)> for Assignment {
    fn extend<I: IntoIterator<Item = (Variable, Number)>>(&mut self, values: I) {
        for (variable, value) in values {
            self.set(variable, value);
        }
    }
}

impl FromIterator<(Variable, Number)> for Assignment {
    fn from_iter<I: IntoIterator<Item = (Variable, Number)>>(values: I) -> Self {
        let mut assignment = Self::default();
        assignment.extend(values);
        assignment
    }
}
