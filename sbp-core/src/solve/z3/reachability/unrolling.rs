//! Bounded model checking: the system's steps one after another in an incremental solver, so the
//! first path that it finds is a shortest one.
//!
//! A literal says that a step takes an edge. It implies the guard, and that the step before took
//! an edge to this one's node.

use std::collections::BTreeMap;

use foldhash::HashMap;
use z3_sys::*;

use super::encoding::{Encoding, Guard};
use super::terms::TermResult;
use crate::formula::{Assignment, Kind, Number, Variable};
use crate::solve::SystemPath;
use crate::solve::step_bounds::StepBounds;
use crate::solve::z3::Failure;
use crate::solve::z3::context::Context;
use crate::solve::z3::strategy::{Strategy, Z3Solver};
use crate::solve::z3::translate::Translator;

/// What a step counts for besides z3's work, and more as they pile up, so that trivial ones
/// come to an end too.
const STEP_EFFORT: u64 = 100;

pub(super) struct Unrolling {
    solver: Z3Solver,
    /// For the last step.
    bounds: StepBounds,
    /// One for each step so far. No target is reached before the last.
    steps: Vec<Step>,
}

#[derive(Default)]
struct Step {
    /// The values of the state variables before it.
    state: Vec<Z3_ast>,
    /// The nodes that it can begin at, each with the formula that says that it does.
    nodes: BTreeMap<usize, Z3_ast>,
    /// Its own copy of each other variable.
    copies: HashMap<Variable, Z3_ast>,
    /// The places of the edges that it can take, with their literals.
    edges: Vec<(usize, Z3_ast)>,
}

impl Step {
    fn instance(
        &mut self,
        context: &mut Context,
        system: &Encoding,
        guard: &Guard,
        term: Z3_ast,
    ) -> TermResult {
        let (mut from, mut to) = (system.state.clone(), self.state.clone());
        for variable in &guard.chosen {
            if !self.copies.contains_key(variable) {
                let copy = context.auxiliary(variable.kind())?;
                self.copies.insert(*variable, copy);
            }
            from.push(context.constant(*variable)?.0);
            to.push(self.copies[variable]);
        }
        let term = context.replaced(term, &from, &to)?;
        context.simplified(term)
    }

    /// That the step begins at `node` and meets `guard`, unless it plainly cannot.
    fn meets(
        &mut self,
        context: &mut Context,
        system: &Encoding,
        node: usize,
        guard: &Guard,
    ) -> Result<Option<Z3_ast>, Failure> {
        let Some(is_there) = self.nodes.get(&node).copied() else {
            return Ok(None);
        };
        let holds = self.instance(context, system, guard, guard.plain)?;
        match context.is_false(holds) {
            true => Ok(None),
            false => context.all(&[is_there, holds]).map(Some),
        }
    }
}

impl Unrolling {
    pub fn new(
        context: &mut Context,
        system: &Encoding,
        bounds: StepBounds,
    ) -> Result<Self, Failure> {
        let mut first = Step {
            state: system.initial.clone(),
            ..Step::default()
        };
        // `BTreeMap::from` would compile a sort for this type, and lengthen the build.
        first.nodes.insert(0, context.all(&[])?);
        Ok(Self {
            solver: Z3Solver::new(context, Strategy::Incremental)?,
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
        self.solver.configure(context, effort, &[])?;
        let mut end = self.solver.effort_spent(context)? + u64::from(effort);
        let goes_on = |steps: &[Step]| steps.last().is_some_and(|it| !it.nodes.is_empty());
        while goes_on(&self.steps)
            && self.depth() <= max_depth
            && self.solver.effort_spent(context)? < end
        {
            match self.reach_target(context, system) {
                Ok(None) if context.is_overdue() => return Err(Failure::Timeout),
                Ok(None) => self.extend(context, system)?,
                Err(Failure::Unknown(_)) if self.solver.effort_spent(context)? >= end => break,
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
            let any = context.any(&Vec::from_iter(open.iter().map(|it| it.1)))?;
            let literal = self.solver.guard(context, any)?;
            if !self.solver.check(context, &[literal])? {
                let denial = context.not(literal)?;
                self.solver.assert(context, denial)?;
                break;
            }
            let (rank, found) = self.solver.with_model(context, true, |context, evaluate| {
                let (target, _) = first_true(context, evaluate, open.iter().copied())?;
                let last = &self.steps[self.depth()];
                let path = SystemPath {
                    edges: self.edges_to(context, system, evaluate, target.node)?,
                    target: (
                        target.index,
                        values(context, evaluate, last, &target.guard)?,
                    ),
                };
                Ok((target.rank, path))
            })?;
            open.retain(|(target, _)| target.rank < rank);
            path = Some(found);
        }
        Ok(path)
    }

    fn edges_to(
        &self,
        context: &mut Context,
        system: &Encoding,
        evaluate: Evaluate<'_>,
        mut node: usize,
    ) -> Result<Vec<(usize, Assignment)>, Failure> {
        let mut path = Vec::new();
        for step in self.steps.iter().rev().skip(1) {
            let edges = step.edges.iter().map(|it| (&system.edges[it.0], it.1));
            let (edge, _) = first_true(context, evaluate, edges.filter(|it| it.0.to == node))?;
            path.push((edge.index, values(context, evaluate, step, &edge.guard)?));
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
                    .map(|value| step.instance(context, system, &edge.guard, *value));
                taken.push((place, vec![formula], next.collect::<Result<Vec<_>, _>>()?));
            }
        }
        let mut next = Step::default();
        for (place, variable) in system.state_variables.iter().enumerate() {
            let shared = taken.first().map(|it| it.2[place]);
            let known = self
                .bounds
                .value(place)
                .filter(|_| variable.kind() != Kind::Bool);
            next.state.push(match (known, shared) {
                (Some(value), _) => context.numeral(value, variable.kind())?,
                (_, Some(value)) if taken.iter().all(|it| it.2[place] == value) => value,
                _ => {
                    let value = context.auxiliary(variable.kind())?;
                    for (_, formulas, values) in &mut taken {
                        formulas.push(context.equals(value, values[place])?);
                    }
                    value
                }
            });
        }
        let mut arrivals = BTreeMap::<usize, Vec<Z3_ast>>::new();
        for (place, formulas, _) in taken {
            let all = context.all(&formulas)?;
            let literal = self.solver.guard(context, all)?;
            step.edges.push((place, literal));
            (arrivals.entry(system.edges[place].to).or_default()).push(literal);
        }
        for (node, literals) in arrivals {
            let arrives = context.any(&literals)?;
            let facts = Translator::arithmetic(context).term(&self.bounds.facts(node))?;
            let facts = context.replaced(facts, &system.state, &next.state)?;
            let lemma = context.implies(arrives, facts)?;
            self.solver.assert(context, lemma)?;
            next.nodes.insert(node, arrives);
        }
        // Every later question is about paths that take this step.
        let is_taken = context.any(&Vec::from_iter(step.edges.iter().map(|it| it.1)))?;
        self.solver.assert(context, is_taken)?;
        self.steps.push(next);
        Ok(())
    }
}

type Evaluate<'a> = &'a dyn Fn(&mut Context, Z3_ast) -> TermResult;

fn first_true<T>(
    context: &mut Context,
    evaluate: Evaluate<'_>,
    candidates: impl Iterator<Item = (T, Z3_ast)>,
) -> Result<(T, Z3_ast), Failure> {
    for candidate in candidates {
        let value = evaluate(context, candidate.1)?;
        if !context.is_false(value) {
            return Ok(candidate);
        }
    }
    Err(Failure::Broken("its answer is no path".to_owned()))
}

fn values(
    context: &mut Context,
    evaluate: Evaluate<'_>,
    step: &Step,
    guard: &Guard,
) -> Result<Assignment, Failure> {
    let value = |variable: &Variable| {
        let value = evaluate(context, step.copies[variable])?;
        let value = match variable.kind() {
            Kind::Bool => Number::truth(!context.is_false(value)),
            _ => context.number(value)?,
        };
        Ok((*variable, value))
    };
    guard.chosen.iter().map(value).collect()
}
