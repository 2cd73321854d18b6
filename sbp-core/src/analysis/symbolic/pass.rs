//! One pass of the prover: it builds more of the control graph, asks z3's Spacer for an invariant,
//! and then unrolls the system in search of a violation.

use super::control::{ControlGraph, Size};
use super::encoding::{Finding, Meanings, OBSTACLE_RANK, Question};
use super::obstacle::Obstacle;
use super::reasons::out_of_effort;
use super::reporter::Reporter;
use super::witness::Witness;
use crate::analysis::search::Search;
use crate::analysis::space::Assumptions;
use crate::analysis::verdict::{Answer, Incomplete};
use crate::error::Error;
use crate::formula::Expr;
use crate::solve::{Induction, SystemFailure, SystemSolver};

/// z3's effort in the first pass. Each later pass has four times as much as the one before.
const FIRST_EFFORT: usize = 400_000;
/// The size of the control graph in the first pass, and in the later passes.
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
/// Where a proof is out of reach, the search for a violation ends with this pass.
const LAST_WITHOUT_PROOF: u32 = 1;

pub(super) struct Pass<'a, 'b> {
    pub number: u32,
    pub search: &'a mut Search<'b>,
    pub goal: Option<&'a Expr>,
    /// What the explicit search has found that states and events must have in them.
    pub assumptions: &'a Assumptions,
    pub reporter: Reporter,
}

/// A proof in the making. It lasts from pass to pass, while the control graph stays the same.
pub(super) struct Proof {
    graph: ControlGraph,
    size: Size,
    meanings: Meanings,
    solver: SystemSolver,
    /// Spacer's latest answer.
    induction: Induction,
    /// Why there is no proof, once a run is known to reach an obstacle.
    reached_obstacle: Option<Incomplete>,
}

/// Why a pass gave no answer.
pub(super) struct Undecided {
    pub reason: Incomplete,
    /// Whether more passes would give no answer either.
    pub is_final: bool,
}

impl Pass<'_, '_> {
    pub fn take(&mut self, proof: &mut Option<Proof>) -> Result<Answer, Undecided> {
        let size = self.size(self.number);
        let mut current = match proof.take() {
            Some(last) if last.size == size || !last.graph.is_partial() => last,
            last => self.prepare(size, last.is_some_and(|it| it.graph.rounds_exactly))?,
        };
        let mut result = self.work_on(&mut current);
        // What stood in the way may be a run that only the approximation has.
        if current.graph.approximates() && result.as_ref().is_err_and(|it| it.is_final) {
            current = self.prepare(size, true)?;
            result = self.work_on(&mut current);
        }
        *proof = Some(current).filter(|_| result.as_ref().is_err_and(|it| !it.is_final));
        result.map_err(|undecided| self.unless_late(undecided))
    }

    fn size(&self, pass: u32) -> Size {
        let Size { states, branches } = SIZES[usize::from(pass > 0)];
        Size {
            states: states.min(self.search.max_states),
            branches: branches.min(self.search.max_branches.unwrap_or(usize::MAX)),
        }
    }

    fn prepare(&mut self, size: Size, rounds_exactly: bool) -> Result<Proof, Undecided> {
        let (assumptions, began) = (self.assumptions.clone(), self.reporter.began);
        let tick = &mut |search: &mut Search<'_>| self.reporter.tick(search);
        let graph = ControlGraph::build(self.search, self.goal, assumptions, (size, began), tick);
        let question = match (self.goal, self.search.allows_deadlocks) {
            (Some(_), _) => Question::Find,
            (None, allows_deadlocks) => Question::Verify { allows_deadlocks },
        };
        let encoded = graph.and_then(|mut graph| {
            graph.rounds_exactly = rounds_exactly;
            Ok((graph.encode(question)?, graph))
        });
        let ((system, meanings), graph) = encoded.map_err(|error| self.give_up(error))?;
        let (timeout, horizon) = (graph.timeout, graph.space.solver.horizon);
        let start = || SystemSolver::new(system, timeout, horizon);
        let solver = self.reporter.during(self.search, start);
        Ok(Proof {
            solver: solver.map_err(|failure| self.fail(failure, &graph))?,
            graph,
            size,
            meanings,
            induction: Induction::OutOfEffort,
            reached_obstacle: None,
        })
    }

    fn work_on(&mut self, proof: &mut Proof) -> Result<Answer, Undecided> {
        let Proof { graph, solver, .. } = proof;
        let is_partial = graph.is_partial();
        let can_grow = is_partial && self.size(self.number + 1) != proof.size;
        // Most partial graphs have no end, and then no proof.
        let pass = match is_partial {
            true => self.number.min(LAST_WITHOUT_PROOF),
            false => self.number,
        };
        let effort = FIRST_EFFORT.saturating_mul(4_usize.saturating_pow(pass));
        let effort = u32::try_from(effort).unwrap_or(u32::MAX);
        // In the same time, z3 counts about twice the effort in the unrolling that it does in
        // Spacer.
        let unrolling_effort = effort.saturating_mul(2);
        let (max_states, max_depth) = (self.search.max_states, self.search.max_depth);
        // A run of n events passes through n + 1 states.
        let deepest = max_depth.min(max_states.saturating_sub(1));
        loop {
            if matches!(proof.induction, Induction::OutOfEffort) {
                // Once an obstacle is reached, an invariant is no proof and need not be checked. It
                // only ends the search for a fault.
                let checks = proof.reached_obstacle.is_none();
                let induction = self
                    .reporter
                    .during(self.search, || solver.prove(effort, checks));
                proof.induction = induction.map_err(|failure| self.fail(failure, graph))?;
            }
            if matches!(proof.induction, Induction::Unreachable) {
                return proof
                    .reached_obstacle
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
            let witness = Witness::new(graph, &proof.meanings, &path, self.search.model);
            let Finding::Obstacle(obstacle) = &proof.meanings.targets[path.target.0].1 else {
                let failure = || SystemFailure::Other("its run does not replay".to_owned());
                let answer = witness.answer(self.search.allows_deadlocks);
                return answer.ok_or_else(|| self.fail(failure(), graph));
            };
            let reason = obstacle.explain(graph, max_states);
            match obstacle {
                Obstacle::Unexpanded | Obstacle::Incomplete(Incomplete::BranchLimit(_))
                    if can_grow =>
                {
                    let is_final = false;
                    return Err(Undecided { reason, is_final });
                }
                Obstacle::Error(error) if !matches!(reason, Incomplete::Solver(_)) => {
                    if let Some(error) = witness.error_like(error) {
                        return Ok(Answer::Error(error));
                    }
                }
                _ => {}
            }
            solver.drop_targets(OBSTACLE_RANK);
            (proof.reached_obstacle, proof.induction) = (Some(reason), Induction::OutOfEffort);
        }
        let is_deep_enough = solver.depth() > deepest;
        let is_hopeless = proof.reached_obstacle.is_some() || is_partial && !can_grow;
        let unexpanded = graph.nodes.iter().flat_map(|node| &node.obstacle);
        let mut unexpanded = unexpanded.filter(|it| matches!(it, Obstacle::Unexpanded));
        let reason = match (&proof.reached_obstacle, unexpanded.next()) {
            (Some(reason), _) => reason.clone(),
            _ if is_deep_enough && deepest == max_depth => Incomplete::DepthLimit(max_depth),
            _ if is_deep_enough => Incomplete::StateLimit(max_states),
            (None, Some(obstacle)) => obstacle.explain(graph, max_states),
            (None, None) => out_of_effort(graph, &proof.induction, solver.depth()),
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
        let limit = self.search.time_limit_passed(self.reporter.began.elapsed());
        limit.map_or(undecided, ended)
    }
}

fn ended(reason: Incomplete) -> Undecided {
    let is_final = true;
    Undecided { reason, is_final }
}
