//! Proofs over endlessly many `previous()` values.
//!
//! The explicit search has those values in its states, which is best while they are few, and for
//! a fault at the end of a long, narrow path. As they grow in number, the prover takes turns with
//! it, each turn with more effort than the last. Once that search cannot finish, the prover takes
//! all the turns that it has left. Turns and effort are counted, so no answer depends on the clock.

mod control;
mod doubt;
mod encoding;
mod halts;
mod reporter;
mod turn;
mod witness;

use std::time::Instant;

use super::explorer::Purpose;
use super::graph::Graph;
use super::space::Space;
use super::{Counterexample, Found, Incomplete, Progress, Search, Verdict};
use crate::error::Error;
use crate::run::Trace;
use reporter::Reporter;
use turn::{Attempt, Turn};

/// The explicit search has met this many previous values at the first turn, and `PACE` times as
/// many at each that follows.
const FIRST_TURN_AT: usize = 200;
const PACE: usize = 64;
/// If the ranges allow no more previous values than this, the explicit search is left to it.
const FEW_VALUES: f64 = 2000.0;
/// With more previous values than this, they are why the explicit search ran out of states.
const MANY_VALUES: usize = 100_000;

#[derive(Clone)]
pub(super) enum Answer {
    /// No run has a violation, or what `find` is after.
    Proved,
    Violated(Counterexample),
    Found(Trace),
    Error(Error),
}

impl Answer {
    pub fn into_verdict(self) -> Result<Verdict, Error> {
        match self {
            Self::Proved => Ok(Verdict::Holds),
            Self::Violated(counterexample) => Ok(Verdict::Violated(counterexample)),
            Self::Found(_) => unreachable!("nothing was to be found"),
            Self::Error(error) => Err(error),
        }
    }

    pub fn into_found(self) -> Result<Found, Error> {
        match self {
            Self::Proved => Ok(Found::Unreachable),
            Self::Found(trace) => Ok(Found::Trace(trace)),
            Self::Violated(_) => unreachable!("`find` minds no violation"),
            Self::Error(error) => Err(error),
        }
    }
}

#[derive(Default)]
pub(super) struct Prover {
    turns: u32,
    attempt: Option<Attempt>,
    /// Why there is no proof so far.
    reason: Option<Incomplete>,
    pub has_given_up: bool,
    /// Whether one state has so many classes of event that the first turn should not wait.
    pub is_due: bool,
    /// How many events from the start it has looked.
    pub depth: usize,
}

impl Prover {
    /// After how many classes of event in one state the explicit search gives it its first turn.
    pub fn trial_branches(&self, purpose: Purpose<'_>, space: &Space) -> Option<usize> {
        let is_waiting = self.turns == 0 && !self.is_due && purpose != Purpose::Graph;
        let is_lower = space.max_branches.is_none_or(|limit| FIRST_TURN_AT < limit);
        (is_waiting && is_lower && !has_few_values(space)).then_some(FIRST_TURN_AT)
    }

    /// Takes the turns that are due, and gives `graph` an answer or a better reason for none.
    pub fn keep_up(
        &mut self,
        search: &mut Search<'_>,
        purpose: Purpose<'_>,
        (space, graph): (&Space, &mut Graph),
        (progress, began): (Progress, Instant),
        reported: &mut Progress,
    ) {
        let goal = match purpose {
            _ if has_few_values(space) || graph.answer.is_some() => return,
            Purpose::Verdict if graph.nearest.is_none() => None,
            Purpose::Find(goal) if graph.found.is_none() => Some(goal),
            _ => return,
        };
        let (turns, is_explained) = match &graph.gap {
            None => {
                // "No event is better" is a quantifier, which can make even one turn very slow.
                let delay = if space.tables.has_goals { PACE } else { 1 };
                (
                    turns_at(space.contexts() / delay).max(self.is_due.into()),
                    false,
                )
            }
            Some(Incomplete::EndlessValues { .. } | Incomplete::BranchLimit(_)) => {
                (turns_at(search.max_states) + 1, true)
            }
            Some(Incomplete::StateLimit(_) | Incomplete::DepthLimit(_) | Incomplete::Solver(_)) => {
                let turns = turns_at(search.max_states) + 1;
                (turns, space.contexts() > MANY_VALUES)
            }
            Some(_) => return,
        };
        while self.turns < turns && !self.has_given_up {
            let mut turn = Turn {
                number: self.turns,
                reporter: Reporter::new(
                    Progress {
                        elapsed: reported.elapsed,
                        depth: progress.depth.max(self.depth),
                        ..progress
                    },
                    began,
                ),
                assumptions: &space.tables.assumptions,
                search,
                goal,
                began,
            };
            match turn.take(&mut self.attempt) {
                Ok(answer) => {
                    (graph.answer, self.has_given_up) = (Some(answer), true);
                    self.reason = None;
                }
                Err(open) => {
                    (self.reason, self.has_given_up) = (Some(open.reason), open.is_final);
                }
            }
            self.depth = self.depth.max(turn.reporter.progress.depth);
            reported.elapsed = turn.reporter.progress.elapsed;
            self.turns += 1;
        }
        let is_late = matches!(self.reason, Some(Incomplete::TimeLimit(_)));
        if self.reason.is_some() && (is_explained || is_late) {
            graph.gap = self.reason.take();
        }
    }
}

fn has_few_values(space: &Space) -> bool {
    let remembered = space.tables.assumptions.remembered.keys();
    let count: Option<f64> = remembered.map(|it| it.domain().size()).product();
    count.is_some_and(|count| count <= FEW_VALUES)
}

fn turns_at(values: usize) -> u32 {
    (values / FIRST_TURN_AT)
        .checked_ilog(PACE)
        .map_or(0, |it| it + 1)
}
