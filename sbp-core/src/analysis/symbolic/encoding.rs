//! A control graph as a transition system over the previous values.

use std::ops::Bound;

use super::control::ControlGraph;
use super::obstacle::Obstacle;
use crate::analysis::space::{Target, members};
use crate::error::Error;
use crate::formula::{Expr, Number, Source, Variable};
use crate::solve::{Claim, SystemEdge, SystemTarget, TransitionSystem};

/// What it means that a run reaches a target.
pub(super) enum Finding {
    /// The run can go no further.
    Halt,
    /// The run takes the transition at this place, which fails an assertion or is what `find` is
    /// after.
    LastEvent(usize),
    Obstacle(Obstacle),
}

/// Targets are ranked: halts, then last events, then obstacles. So the obstacles can be dropped
/// together.
pub(super) const OBSTACLE_RANK: u8 = 2;

/// What the system's edges and targets stand for.
#[derive(Default)]
pub(super) struct Meanings {
    /// For each edge, its state and the place of its transition there.
    pub edges: Vec<(usize, usize)>,
    pub targets: Vec<(usize, Finding)>,
}

#[derive(Clone, Copy)]
pub(super) enum Question {
    Verify { allows_deadlocks: bool },
    Find,
}

impl ControlGraph {
    pub(super) fn encode(
        &mut self,
        question: Question,
    ) -> Result<(TransitionSystem, Meanings), Error> {
        let (mut system, mut meanings) = (TransitionSystem::default(), Meanings::default());
        let mut add_target = |node, guard, finding| {
            let rank = match finding {
                Finding::Halt => 0,
                Finding::LastEvent(_) => 1,
                Finding::Obstacle(_) => OBSTACLE_RANK,
            };
            system.targets.push(SystemTarget { node, guard, rank });
            meanings.targets.push((node, finding));
        };
        if let Question::Verify { allows_deadlocks } = question {
            self.mark_hot_cycles();
            let are_faults = Vec::from_iter((0..).zip(&self.nodes).map(|(id, node)| {
                let mut locals = members(self.states.get(id)).iter();
                !node.summary.idle && !allows_deadlocks
                    || locals.any(|local| self.space.tables.is_hot(*local))
            }));
            let halts = match are_faults.contains(&true) {
                true => self.halts()?,
                false => Vec::new(),
            };
            for (id, halt) in halts.into_iter().enumerate().filter(|it| are_faults[it.0]) {
                if let Some(claim) = halt.certain {
                    add_target(id, with_well_formed_inputs(claim), Finding::Halt);
                }
                if let Some(claim) = halt.possible {
                    add_target(
                        id,
                        with_well_formed_inputs(claim),
                        Finding::Obstacle(Obstacle::Blocked),
                    );
                }
            }
        }
        let marks = self.approximates().then(|| self.marks());
        let is_wanted: fn(&Target) -> bool = match question {
            Question::Verify { .. } => |it| matches!(it, Target::Fails(_)),
            Question::Find => |it| matches!(it, Target::Found),
        };
        for (id, node) in self.nodes.iter().enumerate() {
            for place in node.last_transitions(is_wanted) {
                add_target(id, self.guard(id, place), Finding::LastEvent(place));
            }
            if let Some(obstacle) = &node.obstacle {
                add_target(id, Claim::default(), Finding::Obstacle(obstacle.clone()));
            }
            for (place, to) in node.successors() {
                let (guard, next) = self.step(id, place, marks.as_deref());
                system.edges.push(SystemEdge {
                    from: id,
                    to,
                    guard,
                    next,
                });
                meanings.edges.push((id, place));
            }
        }
        (system.state_variables, system.nodes) = (self.remembered.clone(), self.nodes.len());
        Ok((system, meanings))
    }

    /// Whether the system has runs that the model lacks, because rounding is only approximated.
    pub fn approximates(&self) -> bool {
        !self.rounds_exactly && self.remembered.iter().any(|it| it.has_decimals())
    }

    /// The inputs and the free variables of a transition.
    pub(super) fn variables(&self, id: usize, place: usize) -> &[Variable] {
        &self.nodes[id].out.guards[place].variables
    }

    pub(super) fn guard(&self, id: usize, place: usize) -> Claim {
        let mut claim = self.nodes[id].out.guards[place].claim.clone();
        claim
            .holds
            .extend(Expr::well_formed(self.variables(id, place)));
        claim
    }

    /// The guard of a transition, and the value of each `previous()` after it. With `marks`, a
    /// rounded value is only approximated, as [`Variable::as_previous_term`] says.
    pub(super) fn step(
        &self,
        id: usize,
        place: usize,
        marks: Option<&[Number]>,
    ) -> (Claim, Vec<Expr>) {
        let (event, mut guard) = (
            self.nodes[id].out.transitions[place].event,
            self.guard(id, place),
        );
        let is_timeout = self.space.tables.events.get(event).source() == Source::Timeout;
        let value = |previous: &Variable| match previous.current() {
            _ if is_timeout => Expr::Var(*previous),
            current if self.variables(id, place).contains(&current) => {
                let (term, facts) = current.as_previous_term(marks);
                guard.holds.extend(facts);
                term
            }
            current => current.constant(current.as_previous(None)),
        };
        let next = self.remembered.iter().map(value).collect();
        (guard, next)
    }

    /// The marks: constants that an invariant is likely to compare a rounded value with.
    fn marks(&self) -> Vec<Number> {
        let guards = self.nodes.iter().flat_map(|node| &node.out.guards);
        let mut pending = Vec::from_iter(guards.flat_map(|it| it.claim.formulas()).take(MAX_TERMS));
        let (mut marks, mut seen) = (vec![Number::ZERO], 0);
        while let Some(term) = pending
            .get(seen)
            .filter(|_| seen < MAX_TERMS && marks.len() < MAX_MARKS)
        {
            match term {
                Expr::Number(mark) if !marks.contains(mark) => marks.push(mark.clone()),
                _ => pending.extend(term.parts().into_iter().flat_map(|it| it.1)),
            }
            seen += 1;
        }
        let rounded = self.remembered.iter().filter(|it| it.has_decimals());
        for (lower, upper) in rounded.map(|it| it.current().domain().bounds()) {
            for bound in [lower, upper] {
                if let Bound::Included(mark) | Bound::Excluded(mark) = bound {
                    marks.extend((!marks.contains(mark)).then(|| mark.clone()));
                }
            }
        }
        marks
    }
}

/// The most terms that are searched for marks, and the most marks that are taken from them.
const MAX_TERMS: usize = 2000;
const MAX_MARKS: usize = 16;

pub(super) fn with_well_formed_inputs(mut claim: Claim) -> Claim {
    let mut inputs = Expr::mentioned(claim.formulas());
    inputs.retain(|variable| variable.is_input());
    claim.holds.extend(Expr::well_formed(&inputs));
    claim
}
