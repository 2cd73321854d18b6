//! Proofs over endlessly many `previous()` values.
//!
//! The explicit search has those values in its states, which is best while they are few, and for a
//! fault at the end of a long, narrow path. As they grow in number, passes of the prover come due,
//! each with more effort than the last. Once the explicit search cannot finish, all the remaining
//! passes are due. Effort is counted, so no answer depends on the clock.

mod control;
mod encoding;
mod halts;
mod obstacle;
mod pass;
mod ranking;
mod reasons;
mod reporter;
mod witness;

use super::graph::Graph;
use super::search::{Progress, Purpose, Search, Walk};
use super::space::Space;
use super::verdict::Incomplete;
use pass::{Pass, Proof};
use reporter::Reporter;

/// The first pass is due when the explicit search has met this many previous values. Each later
/// pass is due at `PACE` times as many.
const FIRST_PASS_AT: usize = 200;
const PACE: usize = 64;
/// If the ranges allow no more previous values than this, the prover leaves the model alone.
const FEW_VALUES: f64 = 2000.0;
/// More previous values than this are taken to be why the explicit search ran out of states.
const MANY_VALUES: usize = 100_000;

#[derive(Default)]
pub(super) struct Prover {
    passes: u32,
    proof: Option<Proof>,
    /// Why there is no proof so far.
    reason: Option<Incomplete>,
    /// Whether no more passes will be made, because there is an answer or no hope of one.
    pub has_given_up: bool,
    /// Whether one state has so many classes of event that the first pass should not wait.
    pub is_due: bool,
    /// How many events from the start the prover has looked.
    pub depth: usize,
}

impl Prover {
    /// The number of classes of event in one state at which the explorer should pause for the first
    /// pass. `None` once that pass is made or due, or if the prover has no part in the search.
    pub fn trial_branches(&self, purpose: Purpose<'_>, space: &Space) -> Option<usize> {
        let is_waiting = self.passes == 0 && !self.is_due && purpose != Purpose::Graph;
        let is_lower = space.max_branches.is_none_or(|limit| FIRST_PASS_AT < limit);
        (is_waiting && is_lower && !has_few_values(space)).then_some(FIRST_PASS_AT)
    }

    /// Makes the passes that are due, and gives `graph` an answer or a better reason for none.
    pub fn keep_up(
        &mut self,
        search: &mut Search<'_>,
        purpose: Purpose<'_>,
        (walk, graph): (&Walk, &mut Graph),
        reported: &mut Progress,
    ) {
        let (space, began) = (&walk.space, walk.began);
        let goal = match purpose {
            _ if has_few_values(space) || graph.answer.is_some() => return,
            Purpose::Verdict if graph.nearest.is_none() => None,
            Purpose::Find(goal) if graph.found.is_none() => Some(goal),
            _ => return,
        };
        let (passes, is_explained) = match &graph.incomplete_reason {
            None => {
                // "No event is better" is a quantifier, which can make even one pass very slow.
                let delay = if space.tables.has_goals { PACE } else { 1 };
                (
                    passes_at(space.contexts() / delay).max(self.is_due.into()),
                    false,
                )
            }
            Some(Incomplete::EndlessValues { .. } | Incomplete::BranchLimit(_)) => {
                (passes_at(search.max_states) + 1, true)
            }
            Some(Incomplete::StateLimit(_) | Incomplete::DepthLimit(_) | Incomplete::Solver(_)) => {
                let passes = passes_at(search.max_states) + 1;
                (passes, space.contexts() > MANY_VALUES)
            }
            Some(_) => return,
        };
        while self.passes < passes && !self.has_given_up {
            let progress = Progress {
                elapsed: reported.elapsed,
                depth: walk.depth.max(self.depth),
                ..walk.progress(graph.transitions)
            };
            let mut pass = Pass {
                number: self.passes,
                reporter: Reporter { progress, began },
                assumptions: &space.tables.assumptions,
                search,
                goal,
            };
            match pass.take(&mut self.proof) {
                Ok(answer) => {
                    (graph.answer, self.has_given_up) = (Some(answer), true);
                    self.reason = None;
                }
                Err(open) => {
                    (self.reason, self.has_given_up) = (Some(open.reason), open.is_final);
                }
            }
            self.depth = self.depth.max(pass.reporter.progress.depth);
            reported.elapsed = pass.reporter.progress.elapsed;
            self.passes += 1;
        }
        let is_late = matches!(self.reason, Some(Incomplete::TimeLimit(_)));
        if self.reason.is_some() && (is_explained || is_late) {
            graph.incomplete_reason = self.reason.take();
        }
    }
}

fn has_few_values(space: &Space) -> bool {
    let remembered = space.tables.assumptions.remembered.keys();
    let count: Option<f64> = remembered.map(|it| it.domain().size()).product();
    count.is_some_and(|count| count <= FEW_VALUES)
}

/// How many passes are due once the explicit search has met this many previous values.
fn passes_at(values: usize) -> u32 {
    (values / FIRST_PASS_AT)
        .checked_ilog(PACE)
        .map_or(0, |it| it + 1)
}
