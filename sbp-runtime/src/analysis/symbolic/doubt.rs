//! What stands in the way of a proof, and the way out.

use std::collections::BTreeMap;

use super::control::ControlGraph;
use crate::analysis::Incomplete;
use crate::error::{Error, ErrorKind};
use crate::formula::{Abridged, Expr, Variable, wholes};
use crate::scenario::{Origin, SyncStatement};
use crate::solve::SystemFailure;

/// Why a control state is not covered. That matters only if a run reaches it.
#[derive(Clone)]
pub(super) enum Doubt {
    /// It lies past the size of the graph.
    Unexpanded,
    Gap(Incomplete),
    /// Expanding it fails, for some previous values.
    Error(Error),
    HotCycle(Origin),
    /// No request can be met, and it is not known whether outside events can end that.
    Blocked,
}

impl Doubt {
    pub fn explain(&self, graph: &ControlGraph, max_states: usize) -> Incomplete {
        let values = listed(&graph.remembered);
        Incomplete::Unproved(match self {
            Self::Gap(gap) => return gap.clone(),
            Self::Unexpanded if graph.nodes.len() > max_states => {
                return Incomplete::StateLimit(max_states);
            }
            Self::Unexpanded => {
                let (count, Origin { scenario, location }) = most_varied_yield(graph);
                format!(
                    "besides {values}, the scenarios have too many states of their own: \
                     `{scenario}` at {location} has {count} or more. Keep a count or a sum in a \
                     variable, with `previous()`, and not in a local"
                )
            }
            Self::Error(error) => match Incomplete::from_solver(error.clone()) {
                Ok(gap) => return gap,
                Err(error) => format!(
                    "a step would fail for some values of {values}, which a run may or may not \
                     reach. Rule them out with a `#[range]`: {error}"
                ),
            },
            Self::HotCycle(Origin { scenario, location }) => format!(
                "scenario `{scenario}` at {location} can loop at a `must_finish` yield, and that \
                 it ever leaves cannot be proved over all values of {values}: give those a small \
                 `#[range]` of integers, or count the steps in a variable and assert a bound"
            ),
            Self::Blocked => format!(
                "a run can come to where no request can be met, and whether outside events can \
                 always end that depends on {values} in too many steps: state a `may_post` that \
                 ends it at once, or `allow_deadlocks()`"
            ),
        })
    }
}

impl ControlGraph {
    pub(super) fn solver_error(&self, failure: SystemFailure) -> Error {
        let values = listed(&self.remembered);
        match failure {
            SystemFailure::Timeout => Error::new(
                ErrorKind::Timeout,
                format!(
                    "the solver timed out: it did not work out a step over all values of {values} \
                     within {:?} (`Model::timeout` sets this limit)",
                    self.timeout
                ),
            ),
            SystemFailure::Other(reason) => Error::new(
                ErrorKind::Solver,
                format!("the solver failed on the runs over all values of {values}: {reason}"),
            ),
        }
    }
}

/// As "`x.previous()` and `y.previous()`".
pub(super) fn listed(remembered: &[Variable]) -> String {
    const MOST_NAMED: usize = 4;
    let mut names = Vec::from_iter(wholes(remembered.iter().copied()).map(|it| format!("`{it}`")));
    if names.len() > MOST_NAMED {
        let others = names.split_off(MOST_NAMED - 1).len();
        names.push(format!("{others} more"));
    }
    match names.split_last() {
        None => "the `previous()` terms".to_owned(),
        Some((last, [])) => last.clone(),
        Some((last, others)) => format!("{} and {last}", others.join(", ")),
    }
}

/// The yield with the most local states, and their number.
fn most_varied_yield(graph: &ControlGraph) -> (usize, Origin) {
    let mut counts = BTreeMap::new();
    for local in &graph.space.tables.locals {
        let origin = local.statement.origin;
        let key = (origin.location, origin.scenario);
        counts.entry(key).or_insert((0, origin)).0 += 1;
    }
    let most = counts.into_values().max_by_key(|it| it.0);
    most.unwrap_or_default()
}

pub(super) fn nonlinear_statement(statement: &SyncStatement) -> Option<Doubt> {
    let formulas = statement.clauses.iter().map(|clause| &clause.1);
    nonlinear_in(formulas, Some(statement.origin))
}

/// Names the smallest nonlinear term.
pub(super) fn nonlinear_in<'a>(
    mut formulas: impl Iterator<Item = &'a Expr>,
    origin: Option<Origin>,
) -> Option<Doubt> {
    let inner = |term: &&'a Expr| term.parts()?.1.iter().find(|arg| arg.is_nonlinear());
    let term = std::iter::successors(formulas.find(|it| it.is_nonlinear()), inner).last()?;
    let place = origin.map_or_else(String::new, |Origin { scenario, location }| {
        format!(" in scenario `{scenario}` at {location}")
    });
    Some(Doubt::Gap(Incomplete::Unproved(format!(
        "`{}`{place} is not linear, and a proof over all `previous()` values needs linear terms: \
         multiply and divide by constants only, or give the variables a small `#[range]` of \
         integers",
        Abridged(term)
    ))))
}
