//! Composition rules: how the constraints of all scenarios become one problem for the solver.
//!
//! Under every rule the event satisfies every `must`, and among the events that the rule allows
//! it is best by `soft` and then by the objectives.

mod built_in;
mod constraints;
mod problem;

pub use built_in::{Conjunction, MaxMay, MayMust, Priority, Separately};
pub use constraints::{Constraint, Constraints};
pub(crate) use constraints::{ConstraintKind, Request, ScenarioSet};
pub(crate) use problem::Options;
pub use problem::Problem;

/// A composition rule. It must give the same problem whenever it is given the same constraints.
///
/// ```
/// use sbp_runtime::prelude::*;
/// use sbp_runtime::rules::{Constraints, Problem, Rule};
///
/// /// `label(Urgent, f)` goes before any `may`.
/// #[derive(Debug, PartialEq)]
/// struct Urgent;
///
/// struct UrgentFirst;
///
/// impl Rule for UrgentFirst {
///     fn compose(&self, constraints: &Constraints) -> Problem {
///         let urgent = constraints.labelled::<Urgent>().map(|(_, constraint)| constraint);
///         Problem::one_of(urgent).or_else(Problem::any_may())
///     }
/// }
///
/// let model = Model::new().rule(UrgentFirst);
/// ```
pub trait Rule: Send + Sync + 'static {
    /// Says which events may happen at this step.
    fn compose(&self, constraints: &Constraints<'_>) -> Problem;

    /// Whether the events allowed never depend on the order of the constraints. If so, the
    /// verifier takes the same scenarios, spawned in another order, for the same state.
    fn ignores_order(&self) -> bool {
        false
    }

    /// Whether `priority` is known to count for nothing, so that a run can say so.
    #[doc(hidden)]
    fn ignores_priority(&self) -> bool {
        false
    }
}

/// A boxed rule is a rule, so a program can choose its rule at run time.
impl Rule for Box<dyn Rule> {
    fn compose(&self, constraints: &Constraints<'_>) -> Problem {
        (**self).compose(constraints)
    }

    fn ignores_order(&self) -> bool {
        (**self).ignores_order()
    }

    fn ignores_priority(&self) -> bool {
        (**self).ignores_priority()
    }
}
