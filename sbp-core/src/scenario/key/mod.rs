//! The one visitor of a scenario's locals. It compares states for the verifier, measures a copy,
//! or describes the locals for a picture.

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

/// Two states are one when their keys are equal, so a key holds all that it is given: it is no
/// mere hash. Whoever writes a sequence writes its length first.
#[derive(Default)]
#[doc(hidden)]
pub struct StateKey {
    bytes: Vec<u8>,
    formulas: Vec<Expr>,
    values: Vec<Box<dyn AnyEq>>,
    /// What stands for the values that are taken never to change: their calls or their addresses.
    identities: Vec<u64>,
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

/// The part of a key that is never compared.
#[derive(Default)]
struct VisitState {
    purpose: KeyUse,
    listed: Vec<ListedLocal>,
    at: Cursor,
    /// The addresses of the `Arc`s so far, each with its place among them.
    pointers: foldhash::HashMap<usize, usize>,
    /// A hash of some fields of the next value.
    hint: Option<u64>,
    size: CopySize,
    trusts: Vec<Note<Trust>>,
}

/// The local that is being visited.
#[derive(Clone, Copy, Default)]
struct Cursor {
    scenario: Option<&'static Definition>,
    local: Option<&'static KeptLocal>,
    /// What stands for a value that never changes: the call that made the frame.
    identity: Option<u64>,
    /// For a loop that counts its rounds.
    round: Option<usize>,
}

/// About how many bytes a copy of a scenario takes. What is behind an `Arc` counts nothing.
#[derive(Clone, Copy, Default)]
pub(crate) struct CopySize {
    pub bytes: usize,
    /// Whether it also has a local that can grow, and whose type does not show how large it is.
    pub has_unknown: bool,
}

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

    /// Bytes that are compared exactly, and hashed.
    pub fn bytes(&mut self, bytes: &[u8]) {
        if !self.measure(bytes.len()) {
            self.bytes.extend_from_slice(bytes);
        }
    }

    pub fn count(&mut self, count: usize) {
        self.bytes(&count.to_ne_bytes());
    }

    /// The length of a collection.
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
        self.measure(values.len() * 4 * size_of::<Expr>());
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
        // A hash order counts also in a scenario that has not started, so it is the one kept.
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

    /// The local has an `Arc`, whose count is higher in a search than in a run.
    pub(crate) fn note_count(&mut self, sight: Sight) {
        match sight {
            Sight::Lent => self.refuse(Obstacle::Count),
            Sight::Whole => self.trust(Trust::Count),
            _ => {}
        }
    }

    /// A parameter that never changes is the same in all clones of one call.
    pub(crate) fn unchanged(&mut self) {
        self.trust(Trust::Unchanged);
        match self.visit.at.identity {
            Some(identity) => self.identities.push(identity),
            None => self.refuse(Obstacle::PassedOn),
        }
    }

    /// Lets go of all that is not compared. Gives the size of a copy, and what is taken on trust.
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

    pub(crate) fn is_measuring(&self) -> bool {
        self.visit.purpose == KeyUse::Measure
    }

    /// Adds to the size of a copy, and says whether that is all that this key is for.
    pub(crate) fn measure(&mut self, bytes: usize) -> bool {
        self.visit.size.bytes = self.visit.size.bytes.saturating_add(bytes);
        self.is_measuring()
    }

    pub(crate) fn measure_unknown(&mut self) {
        self.visit.size.has_unknown = true;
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
        self.obstacle.or(other.obstacle).is_none()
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
