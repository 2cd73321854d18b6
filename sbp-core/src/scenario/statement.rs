//! What a scenario says at a yield.

use std::any::Any;
use std::fmt::{self, Debug};
use std::hash::{Hash, Hasher};
use std::sync::Arc;
use std::time::Duration;

use super::{Origin, Wake};
use crate::formula::{Abridged, Expr, Number};

#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub(crate) struct SyncStatement {
    pub origin: Origin,
    pub clauses: Vec<(Role, Expr)>,
    /// The clauses of enclosing `yield from`s come last in `clauses`. This has the origin of each
    /// of those.
    pub callers: Box<[Origin]>,
    pub priority: i32,
    pub must_finish: bool,
    pub fairness: Option<Fairness>,
    /// The whole length of each pending timeout: those of `yield from`s, outermost first, and then
    /// the yield's own.
    pub timeouts: Vec<Duration>,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Fairness {
    Weak,
    Strong,
}

/// The relative chance of a `may`. It is positive and finite.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Weight(pub f64);

impl Weight {
    pub const ONE: Self = Self(1.0);

    pub fn new(chance: f64) -> Option<Self> {
        (chance > 0.0 && chance.is_finite()).then_some(Self(chance))
    }
}

impl Eq for Weight {}

impl Hash for Weight {
    #[inline]
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.0.to_bits().hash(state);
    }
}

/// The label of a clause. `request(f)` is a `May` and a `WaitFor`, and `block(f)` is a `Must` of
/// `!f`.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) enum Role {
    May(Weight),
    Must,
    WaitFor,
    /// An `interrupt`, with the depth of the `yield from` that states it, or else [`Wake::OWN`].
    Interrupt(u32),
    Soft(Number),
    Maximize,
    Minimize,
    Custom(Label),
}

/// A label of the user's own.
#[derive(Clone)]
pub struct Label(pub(super) Arc<dyn AnyLabel>);

pub(super) trait AnyLabel: Any + Debug + Send + Sync {
    fn equals(&self, other: &dyn Any) -> bool;
}

impl<L: Any + Debug + PartialEq + Send + Sync> AnyLabel for L {
    fn equals(&self, other: &dyn Any) -> bool {
        other.downcast_ref() == Some(self)
    }
}

impl Label {
    pub(crate) fn new<L: Any + Debug + PartialEq + Send + Sync>(label: L) -> Self {
        Self(Arc::new(label))
    }

    pub fn value(&self) -> &dyn Any {
        &*self.0
    }
}

impl PartialEq for Label {
    fn eq(&self, other: &Self) -> bool {
        self.0.equals(other.value())
    }
}

impl Eq for Label {}

impl Debug for Label {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        // An analysis prints labels in its reports, and must not unwind for that.
        super::panics::catch(|| self.0.fmt(f))
            .unwrap_or_else(|panic| write!(f, "<its `Debug` panicked: {}>", panic.message()))
    }
}

impl Hash for Label {
    #[inline]
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.value().type_id().hash(state);
    }
}

impl SyncStatement {
    /// Empties the statement, and keeps its memory for the next yield.
    #[inline]
    pub fn clear(&mut self) {
        self.clauses.clear();
        self.timeouts.clear();
        self.callers = Box::default();
        (self.priority, self.must_finish, self.fairness) = (0, false, None);
    }

    /// Each clause, with the yield that states it.
    pub fn stated(&self) -> impl Iterator<Item = (Origin, &(Role, Expr))> {
        let own = self.clauses.len() - self.callers.len();
        let origins = std::iter::repeat_n(&self.origin, own).chain(&self.callers);
        origins.copied().zip(&self.clauses)
    }

    #[inline]
    pub fn musts(&self) -> impl Iterator<Item = &Expr> {
        let musts = self.clauses.iter().filter(|clause| clause.0 == Role::Must);
        musts.map(|clause| &clause.1)
    }

    /// The formulas that bear on which event is built.
    #[inline]
    pub fn constraints(&self) -> impl Iterator<Item = &Expr> {
        let clauses = self.clauses.iter().filter(|clause| clause.0.constrains());
        clauses.map(|clause| &clause.1)
    }

    /// The formulas of `wait_for` and `interrupt`, each with what it does to the scenario.
    #[inline]
    pub fn waits(&self) -> impl Iterator<Item = (Wake, &Expr)> {
        let clauses = self.clauses.iter();
        clauses.filter_map(|(role, formula)| Some((role.wake()?, formula)))
    }
}

impl Role {
    /// Whether the clause bears on which event is built, and not only on who wakes.
    pub fn constrains(&self) -> bool {
        self.wake().is_none()
    }

    /// What an event that satisfies the clause does to its scenario.
    #[inline]
    pub fn wake(&self) -> Option<Wake> {
        match self {
            Self::WaitFor => Some(Wake::Resume),
            Self::Interrupt(depth) => Some(Wake::Interrupt(*depth)),
            _ => None,
        }
    }

    /// The clause as it would be written.
    pub fn applied_to(&self, expr: &Expr) -> impl fmt::Display {
        let expr = Abridged(expr);
        match self {
            Self::May(_) => format!("may({expr})"),
            Self::Must => format!("must({expr})"),
            Self::WaitFor => format!("wait_for({expr})"),
            Self::Interrupt(_) => format!("interrupt({expr})"),
            Self::Soft(weight) => format!("soft({expr}, {weight})"),
            Self::Maximize => format!("maximize({expr})"),
            Self::Minimize => format!("minimize({expr})"),
            Self::Custom(label) => format!("label({label:?}, {expr})"),
        }
    }
}
