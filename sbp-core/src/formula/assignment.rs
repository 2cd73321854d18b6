//! Values for some variables, in the order given.

use std::hash::{Hash, Hasher};

use foldhash::HashMap;
use smallvec::SmallVec;

use super::{Number, Valuation, Variable};

/// Up to this many entries, a scan beats a hash map.
const SCANNED: usize = 8;

#[derive(Clone, Default)]
pub(crate) struct Assignment {
    entries: SmallVec<[(Variable, Number); 2]>,
    /// Boxed to keep the usual small event small.
    index: Option<Box<Index>>,
}

#[derive(Clone)]
struct Index {
    places: HashMap<Variable, usize>,
    /// Whether a variable with `#[decimals]` has ever been among them.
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
    /// No variable may come twice.
    pub fn of_distinct(values: impl ExactSizeIterator<Item = (Variable, Number)>) -> Self {
        let entries = SmallVec::from_vec(values.collect());
        let index = (entries.len() > SCANNED).then(|| Index::of(&entries));
        Self { entries, index }
    }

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

    /// For a variable that has no value yet.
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

/// Apart from the scan, which is then small enough to inline.
#[inline(never)]
fn hashed_place(places: &HashMap<Variable, usize>, variable: Variable) -> Option<usize> {
    places.get(&variable).copied()
}

/// Equal when they were given the same values in the same order.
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
    fn value(&self, variable: Variable) -> Option<&Number> {
        self.place(variable).map(|place| &self.entries[place].1)
    }
}

/// Looks a variable up in the first layer, then the second, then takes its default. Only an unset
/// input has no value.
#[derive(Clone, Copy)]
pub(crate) struct Layers<'a>(pub &'a Assignment, pub Option<&'a Assignment>);

impl<'a> Layers<'a> {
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
