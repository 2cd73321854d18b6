//! What a rule sees of the scenarios.

use std::fmt;

use crate::formula::{Expr, Formula, Location};
use crate::scenario::{Origin, Role, SyncStatement};

/// The kinds of clause that can be asked for without going through every scenario.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum ConstraintKind {
    May,
    Must,
    /// `soft` and the objectives.
    Goal,
    Custom,
}

impl ConstraintKind {
    pub const ALL: [Self; 4] = [Self::May, Self::Must, Self::Goal, Self::Custom];

    #[inline]
    pub fn of(role: &Role) -> Option<Self> {
        match role {
            Role::May(_) => Some(Self::May),
            Role::Must => Some(Self::Must),
            Role::Soft(_) | Role::Maximize | Role::Minimize => Some(Self::Goal),
            Role::Custom(_) => Some(Self::Custom),
            _ => None,
        }
    }
}

/// The live scenarios at one step, as a run or the verifier holds them.
pub(crate) trait ScenarioSet {
    /// Whether any scenario has a clause of this kind.
    fn has_kind(&self, kind: ConstraintKind) -> bool;

    /// The statements of at least the scenarios that have a clause of this kind, in the order the
    /// scenarios were added.
    fn with_kind(&self, kind: ConstraintKind) -> Vec<&SyncStatement>;

    /// Every `may`, in any order.
    fn mays(&self) -> &[Request];

    /// Whether any `may` has a weight other than 1.
    fn has_weights(&self) -> bool;
}

/// A `may`, or an option that a rule listed.
#[derive(Clone, Debug)]
pub(crate) struct Request {
    pub formula: Expr,
    pub priority: i32,
    pub weight: f64,
}

impl Request {
    pub const fn plain(formula: Expr) -> Self {
        Self {
            formula,
            priority: 0,
            weight: 1.0,
        }
    }

    /// The `may`s of a statement.
    #[inline]
    pub fn all_of(statement: &SyncStatement) -> impl Iterator<Item = Self> {
        (statement.clauses.iter()).filter_map(|(role, formula)| match role {
            Role::May(weight) => Some(Self {
                formula: formula.clone(),
                priority: statement.priority,
                weight: weight.0,
            }),
            _ => None,
        })
    }
}

/// The constraints that the scenarios state at one step, in the order the scenarios were added.
pub struct Constraints<'a>(pub(crate) &'a dyn ScenarioSet);

impl<'a> Constraints<'a> {
    /// Every `may` and `request`.
    pub fn mays(&self) -> impl Iterator<Item = Constraint> + use<'a> {
        self.on(ConstraintKind::May)
    }

    /// Every `must` and `block`. They hold whatever the rule says.
    pub fn musts(&self) -> impl Iterator<Item = Constraint> + use<'a> {
        self.on(ConstraintKind::Must)
    }

    /// Every `label(l, f)` whose `l` is an `L`.
    pub fn labelled<L: 'static>(&self) -> impl Iterator<Item = (&'a L, Constraint)> + use<'a, L> {
        self.clauses(ConstraintKind::Custom)
            .filter_map(|(statement, clause)| match &clause.1.0 {
                Role::Custom(label) => Some((
                    label.value().downcast_ref()?,
                    Constraint::of(statement, clause),
                )),
                _ => None,
            })
    }

    /// Whether the scenarios do nothing but wait.
    pub fn is_empty(&self) -> bool {
        !ConstraintKind::ALL
            .into_iter()
            .any(|kind| self.0.has_kind(kind))
    }

    pub(crate) fn on(&self, kind: ConstraintKind) -> impl Iterator<Item = Constraint> + use<'a> {
        self.clauses(kind)
            .map(|(statement, clause)| Constraint::of(statement, clause))
    }

    fn clauses(
        &self,
        kind: ConstraintKind,
    ) -> impl Iterator<Item = (&'a SyncStatement, (Origin, &'a (Role, Expr)))> + use<'a> {
        let clauses = |statement: &'a SyncStatement| {
            statement.stated().map(move |clause| (statement, clause))
        };
        (self.0.with_kind(kind).into_iter().flat_map(clauses))
            .filter(move |(_, (_, clause))| ConstraintKind::of(&clause.0) == Some(kind))
    }
}

impl fmt::Debug for Constraints<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let all = ConstraintKind::ALL
            .into_iter()
            .flat_map(|kind| self.on(kind));
        f.debug_list().entries(all).finish()
    }
}

/// One labelled formula, with the scenario that states it.
#[derive(Clone, PartialEq, Eq)]
pub struct Constraint {
    pub(crate) origin: Origin,
    pub(crate) role: Role,
    pub(crate) formula: Formula,
    priority: i32,
}

impl Constraint {
    #[inline]
    pub(crate) fn of(
        statement: &SyncStatement,
        (origin, (role, expr)): (Origin, &(Role, Expr)),
    ) -> Self {
        Self {
            origin,
            role: role.clone(),
            formula: Formula::from_expr(expr.clone()),
            priority: statement.priority,
        }
    }

    /// The formula. For `block(f)` it is `!f`.
    pub fn formula(&self) -> &Formula {
        &self.formula
    }

    /// The `priority` of its yield.
    pub fn priority(&self) -> i32 {
        self.priority
    }

    /// The name of its scenario.
    pub fn scenario(&self) -> &'static str {
        self.origin.scenario
    }

    /// Where its yield is.
    pub fn location(&self) -> Location {
        self.origin.location
    }
}

impl From<Constraint> for Formula {
    fn from(constraint: Constraint) -> Self {
        constraint.formula
    }
}

impl From<&Constraint> for Formula {
    fn from(constraint: &Constraint) -> Self {
        constraint.formula.clone()
    }
}

impl fmt::Display for Constraint {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let clause = self.role.applied_to(self.formula.expr());
        write!(f, "{} at {}: {clause}", self.scenario(), self.location())
    }
}

impl fmt::Debug for Constraint {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
