//! How the verifier tells one state of a scenario from another.

use std::any::{Any, TypeId};
use std::hash::{BuildHasher, Hash, Hasher};

use foldhash::fast::FixedState;

use super::Scenario;
use crate::formula::{Event, Expr};

/// Two states are one when their keys are equal, so a key holds all that it is given: it is no
/// mere hash. Whoever writes a sequence writes its length first.
#[derive(Default)]
#[doc(hidden)]
pub struct StateKey {
    bytes: Vec<u8>,
    formulas: Vec<Expr>,
    values: Vec<Box<dyn Compared>>,
    bodies: Vec<TypeId>,
    scenario: &'static str,
    uncomparable: Option<(&'static str, &'static str)>,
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
    pub fn bytes(&mut self, bytes: &[u8]) {
        self.bytes.extend_from_slice(bytes);
    }

    pub fn count(&mut self, count: usize) {
        self.bytes(&count.to_ne_bytes());
    }

    /// A formula, a variable or a number.
    pub fn formula(&mut self, formula: Expr) {
        self.formulas.push(formula);
    }

    /// A value that is compared by `==` and not hashed. Write its hash with [`Self::bytes`].
    pub fn value(&mut self, value: impl Any + PartialEq + Send) {
        self.values.push(Box::new(value));
    }

    pub fn event(&mut self, event: &Event) {
        let values = event.identity();
        self.count(values.len());
        self.count(event.is_posted().into());
        for (variable, value) in values {
            self.formulas
                .extend([Expr::Var(variable), value.clone().into()]);
        }
    }

    pub fn scenario<T>(&mut self, scenario: &Scenario<T>) {
        let outer = self.scenario;
        self.count(scenario.frames().count());
        for frame in scenario.frames() {
            self.scenario = frame.definition.name;
            self.count(std::ptr::from_ref(frame.definition).addr());
            self.count(frame.site.map_or(usize::MAX, |site| site as usize));
            // One generic definition has many types of body.
            self.bodies.push((&*frame.body as &dyn Any).type_id());
            frame.body.write_key(self);
        }
        self.count(scenario.guards().is_empty().into());
        if !scenario.guards().is_empty() {
            self.bytes(
                &FixedState::default()
                    .hash_one(scenario.guards())
                    .to_ne_bytes(),
            );
            self.value(scenario.guards().clone());
        }
        self.scenario = outer;
    }

    /// Says that a local cannot be compared. Such a state is never taken for another.
    pub fn uncomparable(&mut self, local: &'static str) {
        self.uncomparable.get_or_insert((self.scenario, local));
    }

    /// The first scenario and local that could not be compared.
    pub(crate) fn obstacle(&self) -> Option<(&'static str, &'static str)> {
        self.uncomparable
    }
}

impl PartialEq for StateKey {
    fn eq(&self, other: &Self) -> bool {
        self.uncomparable.or(other.uncomparable).is_none()
            && self.bytes == other.bytes
            && self.formulas == other.formulas
            && self.bodies == other.bodies
            && self.values.len() == other.values.len()
            && (self.values.iter().zip(&other.values)).all(|(a, b)| a.equals(&**b))
    }
}

/// A key that is not equal to itself is never found again, which is what it should be.
impl Eq for StateKey {}

impl Hash for StateKey {
    fn hash<H: Hasher>(&self, state: &mut H) {
        (&self.bytes, &self.formulas).hash(state);
    }
}
