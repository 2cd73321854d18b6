//! The messages that say why there is no proof, and name the way out.

use super::control::ControlGraph;
use super::obstacle::Obstacle;
use crate::analysis::verdict::Incomplete;
use crate::error::{Error, ErrorKind};
use crate::formula::{Variable, wholes};
use crate::scenario::Origin;
use crate::solve::{Induction, SystemFailure};

impl Obstacle {
    pub fn explain(&self, graph: &ControlGraph, max_states: usize) -> Incomplete {
        let values = listed(&graph.remembered);
        Incomplete::Unproved(match self {
            Self::Incomplete(reason) => return reason.clone(),
            Self::Unexpanded if graph.nodes.len() > max_states => {
                return Incomplete::StateLimit(max_states);
            }
            Self::Unexpanded => {
                let most = graph.space.growth().map_or_else(String::new, |it| {
                    let (Origin { scenario, location }, local) = (it.origin, it.local);
                    format!(
                        ": `{scenario}` at {location} has {} or more, which differ most in `{local}`",
                        it.states
                    )
                });
                format!(
                    "besides {values}, the scenarios have too many states of their own{most}. Keep \
                     a count or a sum in a variable, with `previous()`, and not in a local"
                )
            }
            Self::Error(error) => match Incomplete::from_solver(error.clone()) {
                Ok(reason) => return reason,
                Err(error) => format!(
                    "a step would fail for some values of {values}, which a run may or may not \
                     reach. Rule them out with a `#[range]`: {error}"
                ),
            },
            Self::HotCycle(Origin { scenario, location }) => format!(
                "scenario `{scenario}` at {location} can loop at a `must_finish` yield, and neither \
                 fairness nor a steady move of {values} towards a bound shows that it ever leaves: \
                 mark a request that must not be passed over as `fair()`, give the values a small \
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

/// Names the values, as in "`x.previous()` and `y.previous()`".
fn listed(remembered: &[Variable]) -> String {
    const MAX_NAMED: usize = 4;
    let mut names = Vec::from_iter(wholes(remembered.iter().copied()).map(|it| format!("`{it}`")));
    if names.len() > MAX_NAMED {
        let others = names.split_off(MAX_NAMED - 1).len();
        names.push(format!("{others} more"));
    }
    match names.split_last() {
        None => "the `previous()` terms".to_owned(),
        Some((last, [])) => last.clone(),
        Some((last, others)) => format!("{} and {last}", others.join(", ")),
    }
}

pub(super) fn out_of_effort(
    graph: &ControlGraph,
    induction: &Induction,
    depth: usize,
) -> Incomplete {
    let values = listed(&graph.remembered);
    let beyond = match induction {
        Induction::Reachable => "a longer run may have one".to_owned(),
        Induction::Failed(reason) => {
            format!("the solver gave up on an invariant of {values} ({reason})")
        }
        _ => format!("the solver found no invariant of {values} that covers the longer ones"),
    };
    Incomplete::Unproved(format!(
        "no run of under {depth} events has what is looked for, but {beyond}: state what you know \
         of those values as a `#[range]` or an assertion, or raise `Search::max_states`, which \
         also sets the solver's effort"
    ))
}
