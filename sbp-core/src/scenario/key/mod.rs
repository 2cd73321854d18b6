//! The one visitor of a scenario's locals. Generated code hands each local to a [`StateKey`], in
//! the way that `support/kept/` picks for its type. `scenario/locals.rs` has the three uses:
//! comparing states for the verifier, measuring a copy, and describing locals for a picture.

mod local;
mod numbered;
mod shared;

use std::any::{Any, TypeId};
use std::fmt::Debug;
use std::hash::{BuildHasher, Hash, Hasher};

use foldhash::fast::FixedState;

pub use self::local::{KeptLocal, Sight, Usage};
pub(crate) use self::local::{Note, Obstacle, Trust};
pub(crate) use self::shared::with_fresh_targets;
use super::Definition;
use crate::formula::{Event, Expr, abridged};

/// What copying one collection costs besides its items, in bytes.
const ALLOCATION: usize = 64;
/// The `Debug` text of a described local is cut short after this many letters.
const MAX_LETTERS: usize = 60;

/// The content of a scenario's state. The verifier merges two states when their keys are equal, so
/// a key holds all that it is given, and is no mere hash. Code that writes a sequence must write
/// its length first.
#[derive(Default)]
#[doc(hidden)]
pub struct StateKey {
    bytes: Vec<u8>,
    formulas: Vec<Expr>,
    values: Vec<Box<dyn AnyEq>>,
    /// Stand-ins for the values that are taken never to change: the identities of their calls, or
    /// their addresses.
    identities: Vec<u64>,
    /// A local that cannot be compared. A key with an obstacle is equal to no key, not even itself.
    obstacle: Option<Note<Obstacle>>,
    visit: VisitState,
}

/// What a visit of the locals is for.
#[derive(Default, PartialEq)]
pub(super) enum KeyUse {
    /// Builds a key that tells this state from others, and adds up its size on the way.
    #[default]
    Compare,
    /// Only adds up the size, and lists where each local starts.
    Measure,
    /// Only lists each local with its `Debug` text.
    Describe,
}

/// A local that a `Measure` or `Describe` visit has met.
pub(crate) struct ListedLocal {
    pub name: &'static str,
    /// Whether the local is the iterator of a `for` loop. Its `value` is then the rounds left.
    pub is_loop: bool,
    /// `None` if the local has no `Debug`, or is only measured.
    pub value: Option<String>,
    /// The bytes that were measured before this local.
    pub(super) offset: usize,
}

/// What a key needs only while it is being written. None of it is compared.
#[derive(Default)]
struct VisitState {
    purpose: KeyUse,
    listed: Vec<ListedLocal>,
    at: Cursor,
    /// The address of each distinct `Arc` met so far, with its number in the order met.
    pointers: foldhash::HashMap<usize, usize>,
    /// A hash of some fields of the value that is written next. `numbered.rs` uses it.
    hint: Option<u64>,
    size: CopySize,
    trusts: Vec<Note<Trust>>,
}

/// The local that is being visited.
#[derive(Clone, Copy, Default)]
struct Cursor {
    scenario: Option<&'static Definition>,
    local: Option<&'static KeptLocal>,
    /// The stand-in for a value that never changes: the identity of the frame's call, or the
    /// address of the `Arc` target that is being written.
    identity: Option<u64>,
    /// The number of the current round, if the local is a loop that counts its rounds.
    round: Option<usize>,
}

/// About how many bytes a copy of a scenario takes. What is behind an `Arc` counts nothing.
#[derive(Clone, Copy, Default)]
pub(crate) struct CopySize {
    pub bytes: usize,
    /// Whether the scenario also has a local that can grow, and whose type does not show its size.
    pub has_unknown: bool,
}

/// `==` between values whose types are erased.
trait AnyEq: Any + Send {
    fn equals(&self, other: &dyn Any) -> bool;
}

impl<T: Any + PartialEq + Send> AnyEq for T {
    fn equals(&self, other: &dyn Any) -> bool {
        other.downcast_ref() == Some(self)
    }
}

impl StateKey {
    /// Runs `write` on a new key that serves `purpose`.
    pub(super) fn written(purpose: KeyUse, write: impl FnOnce(&mut Self)) -> Self {
        let mut key = Self::default();
        key.visit.purpose = purpose;
        write(&mut key);
        key
    }

    /// Writes one call in progress, whose locals `write` writes. `call` tells it from other calls
    /// of the same function. A local may itself be a scenario, so the outer cursor is restored.
    pub(super) fn frame(
        &mut self,
        definition: &'static Definition,
        call: Option<u64>,
        write: impl FnOnce(&mut Self),
    ) {
        let outer = self.visit.at;
        (self.visit.at.scenario, self.visit.at.identity) = (Some(definition), call);
        self.measure(ALLOCATION);
        self.count(std::ptr::from_ref(definition).addr());
        write(self);
        self.visit.at = outer;
    }

    /// The locals that a `Measure` or `Describe` visit has met, in order.
    pub(super) fn into_listed(self) -> Vec<ListedLocal> {
        self.visit.listed
    }

    pub(super) fn size(&self) -> CopySize {
        self.visit.size
    }

    /// Starts the visit of a local, and says whether its value is to be written.
    pub(crate) fn enter(&mut self, local: &'static KeptLocal, value: Option<&dyn Debug>) -> bool {
        (self.visit.at.local, self.visit.at.round) = (Some(local), None);
        self.visit.hint = None;
        self.show(local.name, local.usage.is_loop(), value);
        self.visit.purpose != KeyUse::Describe
    }

    /// Lists a local, unless the key only compares.
    pub(crate) fn show(&mut self, name: &'static str, is_loop: bool, value: Option<&dyn Debug>) {
        if self.visit.purpose != KeyUse::Compare {
            let value = value.filter(|_| self.visit.purpose == KeyUse::Describe);
            self.visit.listed.push(ListedLocal {
                name,
                is_loop,
                value: value.map(|value| abridged(value, MAX_LETTERS)),
                offset: self.visit.size.bytes,
            });
        }
    }

    /// Writes bytes, which are compared exactly and hashed.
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

    /// Writes the length of a collection, and counts its allocation in the size.
    #[inline]
    pub(crate) fn length(&mut self, length: usize) {
        self.measure(ALLOCATION);
        self.count(length);
    }

    /// Writes a formula, a variable or a number.
    pub fn formula(&mut self, formula: Expr) {
        if !self.measure(size_of::<Expr>()) {
            self.formulas.push(formula);
        }
    }

    /// Writes a value that is compared by `==` and not hashed. [`Self::hash_of`] can add its hash.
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
        self.measure(values.len() * 4 * size_of::<Expr>());
        self.count(values.len());
        self.count(event.is_posted().into());
        for (variable, value) in values {
            self.formulas
                .extend([Expr::Var(variable), value.clone().into()]);
        }
    }

    /// Writes which instance of a generic scenario is being visited.
    pub(crate) fn instance(&mut self, instance: TypeId) {
        self.hash_of(instance);
        self.value(instance);
    }

    pub(crate) fn local(&self) -> &'static KeptLocal {
        self.visit.at.local.expect("a local has been entered")
    }

    pub(crate) fn round(&self) -> Option<usize> {
        self.visit.at.round
    }

    pub(crate) fn set_round(&mut self, round: usize) {
        self.visit.at.round = Some(round);
    }

    fn note<T>(&self, what: T) -> Note<T> {
        let scenario = self.visit.at.scenario.expect("a local has a scenario");
        let local = self.local();
        Note {
            scenario,
            local,
            what,
        }
    }

    /// Says that the local cannot be compared. Such a state is never taken for another.
    pub(crate) fn refuse(&mut self, obstacle: Obstacle) {
        // The least obstacle is kept. That is a hash order, which matters even in a scenario that
        // has not started.
        if self.obstacle.is_none_or(|it| obstacle < it.what) {
            self.obstacle = Some(self.note(obstacle));
        }
    }

    /// Says that the comparison of the local takes something on trust.
    pub(crate) fn trust(&mut self, trust: Trust) {
        let note = self.note(trust);
        if !self.visit.trusts.contains(&note) {
            self.visit.trusts.push(note);
        }
    }

    /// Notes that the local has an `Arc`. Its count is higher in a search than in a run, so a body
    /// that can see the count may act differently in the two.
    pub(crate) fn note_count(&mut self, sight: Sight) {
        match sight {
            Sight::Lent => self.refuse(Obstacle::Count),
            Sight::Whole => self.trust(Trust::Count),
            _ => {}
        }
    }

    /// Writes the call's identity in place of a parameter that never changes, which is the same in
    /// all clones of that call.
    pub(crate) fn unchanged(&mut self) {
        self.trust(Trust::Unchanged);
        match self.visit.at.identity {
            Some(identity) => self.identities.push(identity),
            None => self.refuse(Obstacle::PassedOn),
        }
    }

    /// Ends the visit, and frees all that is not compared. It gives the size of a copy, and what
    /// the comparison takes on trust.
    pub(crate) fn finish(&mut self) -> (CopySize, Vec<Note<Trust>>) {
        let visit = std::mem::take(&mut self.visit);
        if self.bytes.len() > 16 * ALLOCATION {
            self.bytes.shrink_to_fit();
        }
        (visit.size, visit.trusts)
    }

    fn has_identities(&self) -> bool {
        !self.identities.is_empty()
    }

    pub(crate) fn without_identities(mut self) -> Self {
        self.identities.clear();
        self
    }

    pub(crate) fn obstacle(&self) -> Option<Note<Obstacle>> {
        self.obstacle
    }

    #[inline]
    pub(crate) fn is_measuring(&self) -> bool {
        self.visit.purpose == KeyUse::Measure
    }

    /// Adds `bytes` to the size of a copy. It gives `true` if the key only measures, and the caller
    /// then need not write the value.
    #[inline]
    pub(crate) fn measure(&mut self, bytes: usize) -> bool {
        self.visit.size.bytes = self.visit.size.bytes.saturating_add(bytes);
        self.is_measuring()
    }

    pub(crate) fn measure_unknown(&mut self) {
        self.visit.size.has_unknown = true;
    }
}

/// A wrapper that keeps a value alive for as long as its key, and takes no part in the comparison.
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
        self.obstacle.or(other.obstacle).is_none()
            && self.bytes == other.bytes
            && self.identities == other.identities
            && self.formulas == other.formulas
            && self.values.len() == other.values.len()
            && (self.values.iter().zip(&other.values)).all(|(a, b)| a.equals(&**b))
    }
}

/// A key with an obstacle is not equal to itself. No table then finds it again, which is the
/// intent.
impl Eq for StateKey {}

impl Hash for StateKey {
    #[inline]
    fn hash<H: Hasher>(&self, state: &mut H) {
        (&self.bytes, &self.formulas, &self.identities).hash(state);
    }
}
