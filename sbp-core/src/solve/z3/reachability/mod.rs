//! Reachability in a transition system: Spacer to rule it out, and an unrolling to show it.
//!
//! The terms are kept as long as the context, which serves one system.

mod elimination;
mod encoding;
mod horn;
mod reading;
mod terms;
mod unrolling;

use std::time::{Duration, Instant};

use super::Failure;
use super::context::Context;
use super::translate::Translator;
use crate::formula::{Expr, Kind, Variable};
use crate::solve::step_bounds::StepBounds;
use crate::solve::{Claim, Induction, SystemPath, TransitionSystem};
use elimination::Eliminator;
use encoding::{Edge, Encoding, Guard, Target};
use reading::Reader;
use unrolling::Unrolling;

pub(in crate::solve) struct Reachability {
    context: Context,
    system: Encoding,
    unrolling: Unrolling,
    timeout: Duration,
    horizon: Option<Instant>,
}

// SAFETY: as for `Z3`.
unsafe impl Send for Reachability {}

impl Reachability {
    pub fn new(
        system: TransitionSystem,
        timeout: Duration,
        horizon: Option<Instant>,
    ) -> Result<Self, Failure> {
        let mut context = Context::new()?;
        let mut eliminator = Eliminator::new(&mut context)?;
        let mut guard = |context: &mut Context, claim: &Claim, next: &[Expr]| {
            let mut chosen = claim.free_variables();
            for variable in Expr::variables_of(next) {
                chosen.extend((!chosen.contains(&variable)).then_some(variable));
            }
            chosen.retain(|variable| !system.state_variables.contains(variable));
            let bounded = [&system.state_variables[..], &chosen].concat();
            context.until(soonest(timeout, horizon), |context| {
                Ok(Guard {
                    written: Translator::arithmetic(context).claim(claim, &bounded)?,
                    plain: eliminator.quantifier_free(context, claim, &bounded)?,
                    has_quantifiers: !claim.never.is_empty(),
                    chosen,
                })
            })
        };
        let values = |context: &mut Context, values: &[Expr]| {
            let term = |(variable, value): (&Variable, &Expr)| match value.constant() {
                Some(number) if variable.kind() == Kind::Real => {
                    context.numeral(&number, Kind::Real)
                }
                _ => Translator::arithmetic(context).term(value),
            };
            let terms = system.state_variables.iter().zip(values).map(term);
            terms.collect::<Result<Vec<_>, _>>()
        };
        // An edge after which no target can come bears on no answer.
        let (matters, mut edges, mut targets) = (leads_to_target(&system), Vec::new(), Vec::new());
        for (index, edge) in (system.edges.iter().enumerate()).filter(|it| matters[it.1.to]) {
            edges.push(Edge {
                index,
                from: edge.from,
                to: edge.to,
                guard: guard(&mut context, &edge.guard, &edge.next)?,
                next: values(&mut context, &edge.next)?,
            });
        }
        for (index, target) in system.targets.iter().enumerate() {
            targets.push(Target {
                index,
                node: target.node,
                guard: guard(&mut context, &target.guard, &[])?,
                rank: target.rank,
            });
        }
        let variables = system.state_variables.iter();
        let state = Vec::from_iter(variables.clone().map(|it| Expr::Var(*it)));
        let initial = Vec::from_iter(variables.map(|it| it.constant(it.domain().default.clone())));
        let bounds = StepBounds::new(&system);
        let system = Encoding {
            state: values(&mut context, &state)?,
            initial: values(&mut context, &initial)?,
            state_variables: system.state_variables.clone(),
            nodes: system.nodes,
            edges,
            targets,
        };
        Ok(Self {
            unrolling: Unrolling::new(&mut context, &system, bounds)?,
            context,
            system,
            timeout,
            horizon,
        })
    }

    pub fn prove(&mut self, effort: u32, checks: bool) -> Result<Induction, Failure> {
        let (context, system) = (&mut self.context, &self.system);
        let found = context.until(self.horizon, |it| horn::solve(it, system, effort))?;
        let invariants = match found {
            Ok(invariants) if checks => invariants,
            Ok(_) => return Ok(Induction::Unreachable),
            Err(outcome) => return Ok(outcome),
        };
        for (obligation, has_quantifiers) in horn::obligations(context, system, &invariants)? {
            let deadline = soonest(self.timeout, self.horizon);
            if context.until(deadline, |it| {
                it.is_satisfiable(obligation, has_quantifiers)
            })? {
                let reason = "the invariant that it found did not pass the check";
                return Ok(Induction::Failed(reason.to_owned()));
            }
        }
        Ok(Induction::Unreachable)
    }

    pub fn unroll(&mut self, effort: u32, max_depth: usize) -> Result<Option<SystemPath>, Failure> {
        self.context.until(self.horizon, |context| {
            self.unrolling
                .search(context, &self.system, effort, max_depth)
        })
    }

    pub fn depth(&self) -> usize {
        self.unrolling.depth()
    }

    pub fn drop_targets(&mut self, rank: u8) {
        self.system.targets.retain(|target| target.rank != rank);
    }
}

/// A formula that should mean the same as `claim`.
pub(in crate::solve) fn without_quantifiers(
    claim: &Claim,
    timeout: Duration,
    horizon: Option<Instant>,
) -> Result<Expr, Failure> {
    let variables = Expr::variables_of(claim.formulas());
    let eliminate = |context: &mut Context| {
        let term = Eliminator::new(context)?.quantifier_free(context, claim, &[])?;
        Reader::new(context, &variables)?.read(term)
    };
    stacker::grow(64 << 20, || {
        Context::new()?.until(soonest(timeout, horizon), eliminate)
    })
}

fn soonest(timeout: Duration, horizon: Option<Instant>) -> Option<Instant> {
    let deadline = Instant::now().checked_add(timeout);
    deadline.into_iter().chain(horizon).min()
}

/// For each node, whether edges lead from it to a target, whatever their guards.
fn leads_to_target(system: &TransitionSystem) -> Vec<bool> {
    let mut sources = vec![Vec::new(); system.nodes];
    for edge in &system.edges {
        sources[edge.to].push(edge.from);
    }
    let mut leads = vec![false; system.nodes];
    let mut pending = Vec::from_iter(system.targets.iter().map(|target| target.node));
    while let Some(node) = pending.pop() {
        if !std::mem::replace(&mut leads[node], true) {
            pending.append(&mut sources[node]);
        }
    }
    leads
}
