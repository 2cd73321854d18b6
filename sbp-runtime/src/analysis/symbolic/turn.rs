//! One turn of the prover: more of the control graph, then Spacer, then the unrolling.

use std::time::Instant;

use super::Answer;
use super::control::{ControlGraph, Size};
use super::doubt::{Doubt, listed};
use super::encoding::{DOUBT_RANK, Finding, Meanings, Question};
use super::reporter::Reporter;
use super::witness::Witness;
use crate::analysis::space::Assumptions;
use crate::analysis::{Incomplete, Search};
use crate::error::{Error, ErrorKind};
use crate::formula::Expr;
use crate::solve::{Induction, SystemFailure, SystemSolver};

/// In the first turn. Each turn has four times as much of these as the one before.
const FIRST_EFFORT: usize = 400_000;
const FIRST_STATES: usize = 64;
const FIRST_BRANCHES: usize = 64;
/// From this turn on, the control graph grows no more.
const LAST_GROWTH: u32 = 3;
const MOST_BRANCHES: usize = 1024;
/// Where a proof is out of reach, the search for a violation ends with this turn.
const LAST_WITHOUT_PROOF: u32 = 1;

pub(super) struct Turn<'a, 'b> {
    pub number: u32,
    pub search: &'a mut Search<'b>,
    pub goal: Option<&'a Expr>,
    /// What the explicit search has found to be needed.
    pub assumptions: &'a Assumptions,
    pub reporter: Reporter,
    pub began: Instant,
}

/// What lasts from turn to turn, while the control graph stays the same.
pub(super) struct Attempt {
    graph: ControlGraph,
    size: Size,
    meanings: Meanings,
    solver: SystemSolver,
    /// The last word of Spacer.
    induction: Induction,
    /// A doubt that a run reaches.
    obstacle: Option<Incomplete>,
}

/// Why a turn gave no answer.
pub(super) struct Undecided {
    pub reason: Incomplete,
    /// Whether more turns would give none either.
    pub is_final: bool,
}

impl Turn<'_, '_> {
    pub fn take(&mut self, attempt: &mut Option<Attempt>) -> Result<Answer, Undecided> {
        let size = self.size(self.number);
        let mut current = match attempt.take() {
            Some(last) if last.size == size || !last.graph.is_partial() => last,
            _ => self.prepare(size)?,
        };
        let result = self.work_on(&mut current);
        *attempt = Some(current).filter(|_| result.as_ref().is_err_and(|it| !it.is_final));
        result.map_err(|undecided| self.unless_late(undecided))
    }

    fn size(&self, turn: u32) -> Size {
        let growth = 1 << (2 * turn.min(LAST_GROWTH));
        let branches = self.search.max_branches.unwrap_or(MOST_BRANCHES);
        Size {
            states: (FIRST_STATES * growth).min(self.search.max_states),
            branches: (FIRST_BRANCHES * growth).min(branches),
        }
    }

    fn prepare(&mut self, size: Size) -> Result<Attempt, Undecided> {
        let (assumptions, began) = (self.assumptions.clone(), self.began);
        let tick = &mut |search: &mut Search<'_>| self.reporter.tick(search);
        let graph = ControlGraph::build(self.search, self.goal, assumptions, (size, began), tick);
        let question = match (self.goal, self.search.allows_deadlocks) {
            (Some(_), _) => Question::Find,
            (None, allows_deadlocks) => Question::Verify { allows_deadlocks },
        };
        let encoded = graph.and_then(|mut graph| Ok((graph.encode(question)?, graph)));
        let ((system, meanings), graph) = encoded.map_err(|error| self.give_up(error))?;
        let (timeout, horizon) = (
            self.search.model.settings.timeout,
            graph.space.solver.horizon,
        );
        let start = || SystemSolver::new(system, timeout, horizon);
        let solver = self.reporter.during(self.search, start);
        Ok(Attempt {
            solver: solver.map_err(|failure| self.fail(failure, &graph))?,
            graph,
            size,
            meanings,
            induction: Induction::OutOfEffort,
            obstacle: None,
        })
    }

    fn work_on(&mut self, attempt: &mut Attempt) -> Result<Answer, Undecided> {
        let Attempt { graph, solver, .. } = attempt;
        let is_partial = graph.is_partial();
        let can_grow = is_partial && self.size(LAST_GROWTH) != attempt.size;
        // Most partial graphs have no end, and then no proof.
        let turn = match is_partial {
            true => self.number.min(LAST_WITHOUT_PROOF),
            false => self.number,
        };
        let effort = FIRST_EFFORT.saturating_mul(4_usize.saturating_pow(turn));
        let effort = u32::try_from(effort).unwrap_or(u32::MAX);
        let (max_states, max_depth) = (self.search.max_states, self.search.max_depth);
        // A run of so many events passes one state more.
        let deepest = max_depth.min(max_states.saturating_sub(1));
        loop {
            if matches!(attempt.induction, Induction::OutOfEffort) {
                let induction = self.reporter.during(self.search, || solver.prove(effort));
                attempt.induction = induction.map_err(|failure| self.fail(failure, graph))?;
            }
            if matches!(attempt.induction, Induction::Unreachable) {
                return attempt
                    .obstacle
                    .take()
                    .map_or(Ok(Answer::Proved), |it| Err(ended(it)));
            }
            let path = (self.reporter).during(self.search, || solver.unroll(effort, deepest));
            let progress = &mut self.reporter.progress;
            progress.depth = progress.depth.max(solver.depth().min(deepest));
            let Some(path) = path.map_err(|failure| self.fail(failure, graph))? else {
                break;
            };
            let witness = Witness::new(graph, &attempt.meanings, &path, self.search.model);
            let Finding::Doubt(doubt) = &attempt.meanings.targets[path.target.0].1 else {
                let failure = || SystemFailure::Other("its run does not replay".to_owned());
                let answer = witness.answer(self.search.allows_deadlocks);
                return answer.ok_or_else(|| self.fail(failure(), graph));
            };
            let reason = doubt.explain(graph, max_states);
            match doubt {
                Doubt::Unexpanded | Doubt::Gap(Incomplete::BranchLimit(_)) if can_grow => {
                    let is_final = false;
                    return Err(Undecided { reason, is_final });
                }
                Doubt::Error(error) if !matches!(reason, Incomplete::Solver(_)) => {
                    if let Some(error) = witness.error_like(error) {
                        return Ok(Answer::Error(error));
                    }
                }
                _ => {}
            }
            solver.drop_targets(DOUBT_RANK);
            (attempt.obstacle, attempt.induction) = (Some(reason), Induction::OutOfEffort);
        }
        let is_deep_enough = solver.depth() > deepest;
        let is_hopeless = is_deep_enough || attempt.obstacle.is_some() || is_partial && !can_grow;
        let unexpanded = graph.nodes.iter().flat_map(|node| &node.doubt);
        let mut unexpanded = unexpanded.filter(|it| matches!(it, Doubt::Unexpanded));
        let reason = match (&attempt.obstacle, unexpanded.next()) {
            (Some(obstacle), _) => obstacle.clone(),
            _ if is_deep_enough && deepest == max_depth => Incomplete::DepthLimit(max_depth),
            _ if is_deep_enough => Incomplete::StateLimit(max_states),
            (None, Some(doubt)) => doubt.explain(graph, max_states),
            (None, None) => out_of_effort(graph, &attempt.induction, solver.depth()),
        };
        let is_final = is_hopeless && self.number >= LAST_WITHOUT_PROOF;
        Err(Undecided { reason, is_final })
    }

    fn fail(&self, failure: SystemFailure, graph: &ControlGraph) -> Undecided {
        let values = listed(&graph.remembered);
        self.give_up(match failure {
            SystemFailure::Timeout => Error::new(
                ErrorKind::Timeout,
                format!(
                    "the solver timed out: it did not work out a step over all values of {values} \
                     within {:?} (`Model::timeout` sets this limit)",
                    self.search.model.settings.timeout
                ),
            ),
            SystemFailure::Other(reason) => Error::new(
                ErrorKind::Solver,
                format!("the solver failed on the runs over all values of {values}: {reason}"),
            ),
        })
    }

    fn give_up(&self, error: Error) -> Undecided {
        self.unless_late(ended(Incomplete::Solver(error)))
    }

    fn unless_late(&self, undecided: Undecided) -> Undecided {
        match self.began.elapsed() >= self.search.time_limit {
            true => ended(Incomplete::TimeLimit(self.search.time_limit)),
            false => undecided,
        }
    }
}

fn ended(reason: Incomplete) -> Undecided {
    let is_final = true;
    Undecided { reason, is_final }
}

fn out_of_effort(graph: &ControlGraph, induction: &Induction, depth: usize) -> Incomplete {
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
