//! How the verifier tells one state of a scenario from another.

pub(crate) mod describe;
mod numbered;
mod scenario;
mod shared;

use std::any::{Any, TypeId};
use std::hash::{BuildHasher, Hash, Hasher};

use foldhash::fast::FixedState;

use crate::formula::{Event, Expr};

/// What copying one collection costs besides its items, in bytes.
const ALLOCATION: usize = 64;

/// Two states are one when their keys are equal, so a key holds all that it is given: it is no
/// mere hash. Whoever writes a sequence writes its length first.
#[derive(Default)]
#[doc(hidden)]
pub struct StateKey {
    bytes: Vec<u8>,
    formulas: Vec<Expr>,
    values: Vec<Box<dyn Compared>>,
    /// What stands for the values that are taken never to change: their calls or their addresses.
    identities: Vec<u64>,
    uncomparable: Option<(&'static str, &'static str)>,
    /// The rest is only used while the key is written.
    writing: Writing,
}

#[derive(Default)]
struct Writing {
    /// If set, the locals are only listed here.
    shown: Option<Vec<ShownLocal>>,
    scenario: &'static str,
    /// What stands for a value that never changes: the call that made the current frame.
    identity: Option<u64>,
    /// The addresses of the `Arc`s so far, each with its place among them.
    pointers: foldhash::HashMap<usize, usize>,
    /// A hash of some fields of the next value.
    hint: Option<u64>,
    /// If set, nothing is kept, and what a copy would cost is added up here.
    size: Option<CopySize>,
}

/// A local as a picture shows it.
pub(crate) struct ShownLocal {
    pub name: &'static str,
    /// Whether it stands for a `for` loop, and its value is how many rounds are left.
    pub is_loop: bool,
    /// `None` if it has no `Debug`.
    pub value: Option<String>,
}

/// About how many bytes a copy of a scenario takes. What is behind an `Arc` counts nothing.
#[derive(Clone, Copy, Default)]
pub(crate) struct CopySize {
    pub bytes: usize,
    /// Whether it also has a local that can grow, and whose type does not show how large it is.
    pub has_unknown: bool,
}

trait Compared: Any + Send {
    fn equals(&self, other: &dyn Any) -> bool;
}

impl<T: Any + PartialEq + Send> Compared for T {
    fn equals(&self, other: &dyn Any) -> bool {
        other.downcast_ref() == Some(self)
    }
}

impl StateKey {
    /// Bytes that are compared exactly, and hashed.
    #[inline]
    pub fn bytes(&mut self, bytes: &[u8]) {
        if !self.measure(bytes.len()) {
            self.bytes.extend_from_slice(bytes);
        }
    }

    #[inline]
    pub fn count(&mut self, count: usize) {
        self.bytes(&count.to_ne_bytes());
    }

    /// The length of a collection.
    #[inline]
    pub(crate) fn length(&mut self, length: usize) {
        self.measure(ALLOCATION);
        self.count(length);
    }

    /// A formula, a variable or a number.
    pub fn formula(&mut self, formula: Expr) {
        if !self.measure(size_of::<Expr>()) {
            self.formulas.push(formula);
        }
    }

    /// A value that is compared by `==` and not hashed. Write its hash with [`Self::hash_of`].
    pub(crate) fn value(&mut self, value: impl Any + PartialEq + Send) {
        self.values.push(Box::new(value));
    }

    pub(crate) fn hash_of(&mut self, value: impl Hash) {
        self.bytes(&hash(value).to_ne_bytes());
    }

    pub fn event(&mut self, event: &Event) {
        if self.measure(size_of::<Event>()) {
            return;
        }
        let values = event.key_values();
        self.count(values.len());
        self.count(event.is_posted().into());
        for (variable, value) in values {
            self.formulas
                .extend([Expr::Var(variable), value.clone().into()]);
        }
    }

    /// Which instance of a generic scenario this is.
    pub(crate) fn instance(&mut self, instance: TypeId) {
        self.hash_of(instance);
        self.value(instance);
    }

    /// Says that a local cannot be compared. Such a state is never taken for another.
    pub(crate) fn uncomparable(&mut self, local: &'static str) {
        (self.uncomparable).get_or_insert((self.writing.scenario, local));
    }

    /// A parameter that never changes is the same in all clones of one call.
    pub(crate) fn unchanged(&mut self, parameter: &'static str) {
        match self.writing.identity {
            Some(identity) => self.identities.push(identity),
            None => self.uncomparable(parameter),
        }
    }

    pub(crate) fn has_identities(&self) -> bool {
        !self.identities.is_empty()
    }

    pub(crate) fn without_identities(mut self) -> Self {
        self.identities.clear();
        self
    }

    /// The first scenario and local that could not be compared.
    pub(crate) fn obstacle(&self) -> Option<(&'static str, &'static str)> {
        self.uncomparable
    }

    #[inline]
    pub(crate) fn is_measuring(&self) -> bool {
        self.writing.size.is_some()
    }

    /// Adds to the size of a copy, if that is what this key is for, and says whether it is.
    #[inline]
    pub(crate) fn measure(&mut self, bytes: usize) -> bool {
        if let Some(size) = &mut self.writing.size {
            size.bytes = size.bytes.saturating_add(bytes);
        }
        self.is_measuring()
    }

    pub(crate) fn measure_unknown(&mut self) {
        if let Some(size) = &mut self.writing.size {
            size.has_unknown = true;
        }
    }
}

/// A value that only keeps something alive for as long as its key.
struct KeepAlive<T>(T);

impl<T> PartialEq for KeepAlive<T> {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

fn hash(value: impl Hash) -> u64 {
    FixedState::default().hash_one(value)
}

impl PartialEq for StateKey {
    fn eq(&self, other: &Self) -> bool {
        self.uncomparable.or(other.uncomparable).is_none()
            && self.bytes == other.bytes
            && self.identities == other.identities
            && self.formulas == other.formulas
            && self.values.len() == other.values.len()
            && (self.values.iter().zip(&other.values)).all(|(a, b)| a.equals(&**b))
    }
}

/// A key that is not equal to itself is never found again, which is what it should be.
impl Eq for StateKey {}

impl Hash for StateKey {
    fn hash<H: Hasher>(&self, state: &mut H) {
        (&self.bytes, &self.formulas, &self.identities).hash(state);
    }
}
