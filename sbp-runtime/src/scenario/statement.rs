//! What a scenario says at a yield.

use std::any::Any;
use std::fmt::{self, Debug};
use std::hash::{Hash, Hasher};
use std::sync::Arc;

use crate::formula::{Abridged, Expr, Number};

#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub(crate) struct SyncStatement {
    pub clauses: Vec<(Role, Expr)>,
    pub priority: i32,
    pub must_finish: bool,
}

/// The label of a clause. `request` and `block` are spelled out in these.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) enum Role {
    May,
    Must,
    WaitFor,
    Interrupt,
    Soft(Number),
    Maximize,
    Minimize,
    Custom(Label),
}

/// A label of the user's own.
#[derive(Clone)]
pub(crate) struct Label(pub(super) Arc<dyn AnyLabel>);

pub(super) trait AnyLabel: Any + Debug + Send + Sync {
    fn equals(&self, other: &dyn Any) -> bool;
}

impl<L: Any + Debug + PartialEq + Send + Sync> AnyLabel for L {
    fn equals(&self, other: &dyn Any) -> bool {
        other.downcast_ref() == Some(self)
    }
}

impl Label {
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

impl Hash for Label {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.value().type_id().hash(state);
    }
}

impl SyncStatement {
    #[inline]
    pub fn with_role(&self, role: Role) -> impl Iterator<Item = &Expr> {
        let clauses = self.clauses.iter().filter(move |clause| clause.0 == role);
        clauses.map(|clause| &clause.1)
    }
}

impl Role {
    /// Whether the clause bears on which event is built, and not only on who wakes.
    pub fn constrains(&self) -> bool {
        !matches!(self, Self::WaitFor | Self::Interrupt)
    }

    /// The clause as it would be written.
    pub fn applied_to(&self, expr: &Expr) -> impl fmt::Display {
        let expr = Abridged(expr);
        match self {
            Self::May => format!("may({expr})"),
            Self::Must => format!("must({expr})"),
            Self::WaitFor => format!("wait_for({expr})"),
            Self::Interrupt => format!("interrupt({expr})"),
            Self::Soft(weight) => format!("soft({expr}, {weight})"),
            Self::Maximize => format!("maximize({expr})"),
            Self::Minimize => format!("minimize({expr})"),
            Self::Custom(label) => format!("label({:?}, {expr})", label.0),
        }
    }
}
