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
use crate::error::Error;
use crate::formula::Expr;
use crate::solve::{Induction, SystemFailure, SystemSolver};

/// In the first turn. Each has four times as much as the one before.
const FIRST_EFFORT: usize = 400_000;
/// Of the control graph, in the first turn and in the others.
const SIZES: [Size; 2] = [
    Size {
        states: 200,
        branches: 64,
    },
    Size {
        states: 1500,
        branches: 1024,
    },
];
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
        let Size { states, branches } = SIZES[usize::from(turn > 0)];
        Size {
            states: states.min(self.search.max_states),
            branches: branches.min(self.search.max_branches.unwrap_or(usize::MAX)),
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
        let (timeout, horizon) = (graph.timeout, graph.space.solver.horizon);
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
        let can_grow = is_partial && self.size(self.number + 1) != attempt.size;
        // Most partial graphs have no end, and then no proof.
        let turn = match is_partial {
            true => self.number.min(LAST_WITHOUT_PROOF),
            false => self.number,
        };
        let effort = FIRST_EFFORT.saturating_mul(4_usize.saturating_pow(turn));
        let effort = u32::try_from(effort).unwrap_or(u32::MAX);
        // z3 counts more for the same time there than in Spacer.
        let unrolling_effort = effort.saturating_mul(2);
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
            let path =
                (self.reporter).during(self.search, || solver.unroll(unrolling_effort, deepest));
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
        let is_hopeless = attempt.obstacle.is_some() || is_partial && !can_grow;
        let unexpanded = graph.nodes.iter().flat_map(|node| &node.doubt);
        let mut unexpanded = unexpanded.filter(|it| matches!(it, Doubt::Unexpanded));
        let reason = match (&attempt.obstacle, unexpanded.next()) {
            (Some(obstacle), _) => obstacle.clone(),
            _ if is_deep_enough && deepest == max_depth => Incomplete::DepthLimit(max_depth),
            _ if is_deep_enough => Incomplete::StateLimit(max_states),
            (None, Some(doubt)) => doubt.explain(graph, max_states),
            (None, None) => out_of_effort(graph, &attempt.induction, solver.depth()),
        };
        let is_final =
            is_deep_enough && !can_grow || is_hopeless && self.number >= LAST_WITHOUT_PROOF;
        Err(Undecided { reason, is_final })
    }

    fn fail(&self, failure: SystemFailure, graph: &ControlGraph) -> Undecided {
        self.give_up(graph.solver_error(failure))
    }

    fn give_up(&self, error: Error) -> Undecided {
        self.unless_late(ended(Incomplete::Solver(error)))
    }

    fn unless_late(&self, undecided: Undecided) -> Undecided {
        let limit = self.search.time_limit_passed(self.began.elapsed());
        limit.map_or(undecided, ended)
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
