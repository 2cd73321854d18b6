//! What keeps a proof from covering a control state.

use crate::analysis::verdict::Incomplete;
use crate::error::Error;
use crate::formula::{Abridged, Expr};
use crate::scenario::{Origin, SyncStatement};

/// An obstacle matters only if a run reaches its state, so the proof has to show that none does.
#[derive(Clone)]
pub(super) enum Obstacle {
    /// The state lies past the size limit of the control graph.
    Unexpanded,
    /// Some of the state's transitions are missing, for this reason.
    Incomplete(Incomplete),
    /// Expanding the state fails, for some previous values.
    Error(Error),
    /// The state is on a cycle that may keep this scenario at `must_finish` yields for ever.
    HotCycle(Origin),
    /// No request can be met, and it is not known whether outside events can end that.
    Blocked,
}

pub(super) fn nonlinear_statement(statement: &SyncStatement) -> Option<Obstacle> {
    let formulas = statement.clauses.iter().map(|clause| &clause.1);
    nonlinear_in(formulas, Some(statement.origin))
}

/// An obstacle that names the smallest nonlinear term of `formulas`, if they have one.
pub(super) fn nonlinear_in<'a>(
    mut formulas: impl Iterator<Item = &'a Expr>,
    origin: Option<Origin>,
) -> Option<Obstacle> {
    let inner = |term: &&'a Expr| term.parts()?.1.iter().find(|arg| arg.is_nonlinear());
    let term = std::iter::successors(formulas.find(|it| it.is_nonlinear()), inner).last()?;
    let place = origin.map_or_else(String::new, |Origin { scenario, location }| {
        format!(" in scenario `{scenario}` at {location}")
    });
    Some(Obstacle::Incomplete(Incomplete::Unproved(format!(
        "`{}`{place} is not linear, and a proof over all `previous()` values needs linear terms: \
         multiply and divide by constants only, or give the variables a small `#[range]` of \
         integers",
        Abridged(term)
    ))))
}
