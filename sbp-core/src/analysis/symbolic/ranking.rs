//! Ranking functions, which show that the previous values end a loop of the control graph.
//!
//! Suppose that no transition of a loop raises a term. Then a transition that lowers the term by a
//! fixed amount, and only while it is above a fixed bound, cannot be taken for ever. The terms
//! tried are each numeric previous value, its negation, and the difference of any two.

use foldhash::HashMap;

use super::control::ControlGraph;
use super::obstacle::Obstacle;
use crate::analysis::graph::{Fault, HotGraph, StateId};
use crate::formula::{Expr, Kind, Op};
use crate::solve::Solver;

/// A transition counts as lowering a rank by at least `MIN_STEP`, from no lower than `BOUND`.
const MIN_STEP: f64 = 1e-12;
const BOUND: f64 = -1e30;
/// With more numeric previous values than this, their differences are not tried.
const MAX_PAIRED: usize = 6;

/// One previous value less another, by their places. `None` stands for zero.
type Rank = [Option<usize>; 2];

/// What a transition does to a rank.
#[derive(Clone, Copy, PartialEq)]
enum Effect {
    MayRaise,
    NeverRaises,
    Lowers,
}

impl ControlGraph {
    /// Gives obstacles to states, until every fair cycle that breaks a `must_finish` either passes
    /// an obstacle or is ended by a rank. So liveness holds if no run reaches an obstacle.
    pub(super) fn mark_hot_cycles(&mut self) {
        let (ranks, mut effects) = (self.ranks(), HashMap::default());
        let mut solver = Solver::new(self.timeout, false);
        solver.horizon = self.space.solver.horizon;
        let mut is_cut = vec![false; self.nodes.len()];
        while self.space.tables.has_hot_locals {
            let mut hot = HotGraph::default();
            for (id, node) in (0..).zip(&self.nodes).filter(|it| !is_cut[it.0 as usize]) {
                hot.add(id, &node.out, 0..node.targets.len(), &node.targets);
            }
            let mut finite = |edges: &[(StateId, usize)]| {
                let lowering = |rank: &Rank| {
                    let mut places = Vec::new();
                    for (place, edge) in edges.iter().enumerate() {
                        let effect = || self.effect(&mut solver, *edge, *rank);
                        match effects.entry((*edge, *rank)).or_insert_with(effect) {
                            Effect::MayRaise => return None,
                            Effect::NeverRaises => {}
                            Effect::Lowers => places.push(place),
                        }
                    }
                    Some(places).filter(|it| !it.is_empty())
                };
                ranks.iter().find_map(lowering).unwrap_or_default()
            };
            let Some(found) = hot.fair_cycle(&self.states, &self.space.tables, Some(&mut finite))
            else {
                break;
            };
            let Fault::Cycle(local, _) = found.fault else {
                unreachable!("it looks for cycles")
            };
            let origin = self.space.tables.local(local).statement.origin;
            is_cut[found.state as usize] = true;
            (self.nodes[found.state as usize].obstacle).get_or_insert(Obstacle::HotCycle(origin));
        }
    }

    fn ranks(&self) -> Vec<Rank> {
        let is_number = |it: &usize| matches!(self.remembered[*it].kind(), Kind::Int | Kind::Real);
        let numbers = Vec::from_iter((0..self.remembered.len()).filter(is_number).map(Some));
        let mut ranks = Vec::from_iter(numbers.iter().flat_map(|it| [[*it, None], [None, *it]]));
        for first in numbers.iter().filter(|_| numbers.len() <= MAX_PAIRED) {
            let others = numbers.iter().filter(|it| *it != first);
            ranks.extend(others.map(|second| [*first, *second]));
        }
        ranks
    }

    /// What the state's `nth` transition to a state does to `rank`. Where the solver fails, the
    /// worse effect is assumed.
    fn effect(&self, solver: &mut Solver, (id, nth): (StateId, usize), rank: Rank) -> Effect {
        let id = id as usize;
        let (place, _) = (self.nodes[id].successors().nth(nth)).expect("it is an edge");
        let term = |values: &[Expr]| {
            let [plus, minus] = rank.map(|it| it.map_or(0.0.into(), |it| values[it].clone()));
            Expr::binary(Op::Sub, plus, minus)
        };
        let before = term(&Vec::from_iter(
            self.remembered.iter().map(|it| Expr::Var(*it)),
        ));
        let (guard, next) = self.step(id, place, None);
        let drop = Expr::binary(Op::Sub, before.clone(), term(&next));
        let is_below = |term: &Expr, limit: f64| Expr::binary(Op::Lt, term.clone(), limit.into());
        let mut is_ruled_out = |formula: Expr| {
            let mut claim = guard.clone();
            claim.holds.push(formula);
            solver.begin_step();
            matches!(solver.witness(&claim), Ok(None))
        };
        if !is_ruled_out(is_below(&drop, 0.0)) {
            return Effect::MayRaise;
        }
        match is_ruled_out(Expr::any([
            is_below(&drop, MIN_STEP),
            is_below(&before, BOUND),
        ])) {
            true => Effect::Lowers,
            false => Effect::NeverRaises,
        }
    }
}
