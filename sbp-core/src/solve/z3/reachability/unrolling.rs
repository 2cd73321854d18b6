//! Bounded model checking: the system's steps one after another in an incremental solver, so the
//! first path that it finds is a shortest one.
//!
//! A literal says that a step takes an edge. It implies the guard, and that the step before took
//! an edge to this one's node.

use std::collections::BTreeMap;

use foldhash::HashMap;
use z3::ast::{Ast, Bool, Dynamic};

use super::encoding::{EncodedGuard, Encoding};
use crate::formula::{Assignment, Kind, Variable};
use crate::solve::SystemPath;
use crate::solve::step_bounds::StepBounds;
use crate::solve::z3::Failure;
use crate::solve::z3::context::Context;
use crate::solve::z3::numerals::number;
use crate::solve::z3::raw::{self, RawModel, RawSolver};
use crate::solve::z3::strategy::Strategy;
use crate::solve::z3::terms::{all, any, replaced};
use crate::solve::z3::translate::Translator;

/// What a step counts for besides z3's work, and more as they pile up, so that trivial ones
/// come to an end too.
const STEP_EFFORT: u64 = 100;

pub(super) struct Unrolling {
    solver: RawSolver,
    /// The bounds on the state variables at the last step.
    bounds: StepBounds,
    /// The steps so far. No target is reached before the last step.
    steps: Vec<Step>,
}

#[derive(Default)]
struct Step {
    /// The values of the state variables before the step.
    state: Vec<Dynamic>,
    /// The nodes that the step can begin at, each with the formula which says that it does.
    nodes: BTreeMap<usize, Bool>,
    /// The step's own copy of each variable that is not a state variable.
    copies: HashMap<Variable, Dynamic>,
    /// The places of the edges that the step can take, with their literals.
    edges: Vec<(usize, Bool)>,
}

impl Step {
    fn instance<T: Ast>(
        &mut self,
        context: &mut Context,
        system: &Encoding,
        guard: &EncodedGuard,
        term: &T,
    ) -> Result<T, Failure> {
        let (mut from, mut to) = (system.state.clone(), self.state.clone());
        for variable in &guard.chosen {
            let new = || context.auxiliary(variable.kind());
            to.push(self.copies.entry(*variable).or_insert_with(new).clone());
            from.push(context.constant(*variable));
        }
        raw::simplified(&replaced(term, &from, &to))
    }

    /// That the step begins at `node` and meets `guard`, unless it plainly cannot.
    fn meets(
        &mut self,
        context: &mut Context,
        system: &Encoding,
        node: usize,
        guard: &EncodedGuard,
    ) -> Result<Option<Bool>, Failure> {
        let Some(is_there) = self.nodes.get(&node).cloned() else {
            return Ok(None);
        };
        let holds = self.instance(context, system, guard, &guard.plain)?;
        Ok((holds.as_bool() != Some(false)).then(|| all(&[is_there, holds])))
    }
}

impl Unrolling {
    pub fn new(system: &Encoding, bounds: StepBounds) -> Result<Self, Failure> {
        let mut first = Step {
            state: system.initial.clone(),
            ..Step::default()
        };
        // `BTreeMap::from` would compile a sort for this type, and lengthen the build.
        first.nodes.insert(0, all(&[]));
        Ok(Self {
            solver: RawSolver::of(Strategy::Incremental)?,
            bounds,
            steps: vec![first],
        })
    }

    pub fn depth(&self) -> usize {
        self.steps.len() - 1
    }

    pub fn search(
        &mut self,
        context: &mut Context,
        system: &Encoding,
        effort: u32,
        max_depth: usize,
    ) -> Result<Option<SystemPath>, Failure> {
        self.solver.configure(Some(effort), &[])?;
        let mut end = self.solver.effort_spent()? + u64::from(effort);
        let goes_on = |steps: &[Step]| steps.last().is_some_and(|it| !it.nodes.is_empty());
        while goes_on(&self.steps) && self.depth() <= max_depth && self.solver.effort_spent()? < end
        {
            context.check_time()?;
            match self.reach_target(context, system) {
                Ok(None) => self.extend(context, system)?,
                Err(Failure::Unknown(_)) if self.solver.effort_spent()? >= end => break,
                result => return result,
            }
            end = end.saturating_sub(STEP_EFFORT + self.depth() as u64 / 100);
        }
        Ok(None)
    }

    /// A path to a target at the last step.
    fn reach_target(
        &mut self,
        context: &mut Context,
        system: &Encoding,
    ) -> Result<Option<SystemPath>, Failure> {
        let (mut open, mut path) = (Vec::new(), None);
        let step = self.steps.last_mut().expect("there is a first step");
        for target in (system.targets.iter()).filter(|it| self.bounds.may_reach(it.index)) {
            let formula = step.meets(context, system, target.node, &target.guard)?;
            open.extend(formula.map(|formula| (target, formula)));
        }
        while !open.is_empty() {
            let any = any(&Vec::from_iter(open.iter().map(|it| it.1.clone())));
            let literal = self.solver.guard(context, &any)?;
            if !self.solver.check(context, std::slice::from_ref(&literal))? {
                self.solver.assert(&literal.not())?;
                break;
            }
            let model = self.solver.model()?;
            let target = first_true(&model, open.iter().map(|it| (it.0, &it.1)))?;
            let last = &self.steps[self.depth()];
            path = Some(SystemPath {
                edges: self.edges_to(system, &model, target.node)?,
                target: (target.index, values(&model, last, &target.guard)?),
            });
            open.retain(|(other, _)| other.rank < target.rank);
        }
        Ok(path)
    }

    fn edges_to(
        &self,
        system: &Encoding,
        model: &RawModel,
        mut node: usize,
    ) -> Result<Vec<(usize, Assignment)>, Failure> {
        let mut path = Vec::new();
        for step in self.steps.iter().rev().skip(1) {
            let edges = step.edges.iter().map(|it| (&system.edges[it.0], &it.1));
            let edge = first_true(model, edges.filter(|it| it.0.to == node))?;
            path.push((edge.index, values(model, step, &edge.guard)?));
            node = edge.from;
        }
        path.reverse();
        Ok(path)
    }

    fn extend(&mut self, context: &mut Context, system: &Encoding) -> Result<(), Failure> {
        let step = self.steps.last_mut().expect("there is a first step");
        let (mut taken, is_possible) = (Vec::new(), self.bounds.advance());
        for (place, edge) in (system.edges.iter().enumerate()).filter(|it| is_possible[it.1.index])
        {
            if let Some(formula) = step.meets(context, system, edge.from, &edge.guard)? {
                let next = (edge.next.iter())
                    .map(|value| step.instance(context, system, &edge.guard, value));
                taken.push((place, vec![formula], next.collect::<Result<Vec<_>, _>>()?));
            }
        }
        let mut next = Step::default();
        for (place, variable) in system.state_variables.iter().enumerate() {
            let shared = taken.first().map(|it| it.2[place].clone());
            let known = self
                .bounds
                .value(place)
                .filter(|_| variable.kind() != Kind::Bool);
            next.state.push(match (known, shared) {
                (Some(value), _) => context.numeral(value, variable.kind()),
                (_, Some(value)) if taken.iter().all(|it| it.2[place] == value) => value,
                _ => {
                    let value = context.auxiliary(variable.kind());
                    for (_, formulas, values) in &mut taken {
                        formulas.push(value.eq(&values[place]));
                    }
                    value
                }
            });
        }
        let mut arrivals = BTreeMap::<usize, Vec<Bool>>::new();
        for (place, formulas, _) in taken {
            let literal = self.solver.guard(context, &all(&formulas))?;
            step.edges.push((place, literal.clone()));
            (arrivals.entry(system.edges[place].to).or_default()).push(literal);
        }
        for (node, literals) in arrivals {
            let arrives = any(&literals);
            let facts = Translator::arithmetic(context).formula(&self.bounds.facts(node));
            let facts = replaced(&facts, &system.state, &next.state);
            self.solver.assert(&arrives.implies(facts))?;
            next.nodes.insert(node, arrives);
        }
        // Every later question is about paths that take this step.
        let is_taken = any(&Vec::from_iter(step.edges.iter().map(|it| it.1.clone())));
        self.solver.assert(&is_taken)?;
        self.steps.push(next);
        Ok(())
    }
}

fn first_true<'a, T>(
    model: &RawModel,
    candidates: impl Iterator<Item = (T, &'a Bool)>,
) -> Result<T, Failure> {
    for (candidate, formula) in candidates {
        if model.evaluate(formula, true)?.as_bool() != Some(false) {
            return Ok(candidate);
        }
    }
    Err(Failure::Broken("its answer is no path".to_owned()))
}

fn values(model: &RawModel, step: &Step, guard: &EncodedGuard) -> Result<Assignment, Failure> {
    let value = |it: &Variable| Ok((*it, number(&model.evaluate(&step.copies[it], true)?)?));
    guard.chosen.iter().map(value).collect()
}
