//! Reachability in a transition system: Spacer to rule it out, and an unrolling to show it.

mod elimination;
mod encoding;
mod horn;
mod reading;
mod unrolling;

use super::context::Context;
use super::raw::RawSolver;
use super::strategy::Strategy;
use super::translate::Translator;
use super::{Failure, Z3};
use crate::deadline::Deadline;
use crate::formula::{Expr, Kind, Variable};
use crate::solve::step_bounds::StepBounds;
use crate::solve::{Claim, Induction, SystemPath, TransitionSystem};
use elimination::Eliminator;
use encoding::{Edge, EncodedGuard, Encoding, Target};
use reading::Reader;
use unrolling::Unrolling;

pub(super) struct Reachability {
    system: Encoding,
    unrolling: Unrolling,
    /// The time for one question about a guard. Each question starts a copy of it.
    limit: Deadline,
}

impl Z3 {
    /// Each question about one guard gets the timeout of `limit` anew.
    pub fn load_system(
        &mut self,
        system: TransitionSystem,
        limit: Deadline,
    ) -> Result<(), Failure> {
        let (context, mut eliminator) = (&mut self.context, Eliminator::new());
        let mut guard = |context: &mut Context, claim: &Claim, next: &[Expr]| {
            let mut chosen = claim.free_variables();
            for variable in Expr::variables_of(next) {
                chosen.extend((!chosen.contains(&variable)).then_some(variable));
            }
            chosen.retain(|variable| !system.state_variables.contains(variable));
            let bounded = [&system.state_variables[..], &chosen].concat();
            context.check_time()?;
            context.give_up_at(limit);
            Ok::<_, Failure>(EncodedGuard {
                written: Translator::arithmetic(context).claim(claim, &bounded),
                plain: eliminator.quantifier_free(context, claim, &bounded)?,
                has_quantifiers: !claim.never.is_empty(),
                chosen,
            })
        };
        let values = |context: &mut Context, values: &[Expr]| {
            let term = |(variable, value): (&Variable, &Expr)| match value.constant() {
                Some(number) if variable.kind() == Kind::Real => {
                    context.numeral(&number, Kind::Real)
                }
                _ => Translator::arithmetic(context).term(value),
            };
            Vec::from_iter(system.state_variables.iter().zip(values).map(term))
        };
        // An edge after which no target can come bears on no answer.
        let (matters, mut edges, mut targets) = (leads_to_target(&system), Vec::new(), Vec::new());
        for (index, edge) in (system.edges.iter().enumerate()).filter(|it| matters[it.1.to]) {
            edges.push(Edge {
                index,
                from: edge.from,
                to: edge.to,
                guard: guard(context, &edge.guard, &edge.next)?,
                next: values(context, &edge.next),
            });
        }
        for (index, target) in system.targets.iter().enumerate() {
            targets.push(Target {
                index,
                node: target.node,
                guard: guard(context, &target.guard, &[])?,
                rank: target.rank,
            });
        }
        let variables = system.state_variables.iter();
        let state = Vec::from_iter(variables.clone().map(|it| Expr::Var(*it)));
        let initial = Vec::from_iter(variables.map(|it| it.constant(it.domain().default.clone())));
        let bounds = StepBounds::new(&system);
        let system = Encoding {
            state: values(context, &state),
            initial: values(context, &initial),
            state_variables: system.state_variables.clone(),
            nodes: system.nodes,
            edges,
            targets,
        };
        self.reachability = Some(Reachability {
            unrolling: Unrolling::new(&system, bounds)?,
            system,
            limit,
        });
        Ok(())
    }

    pub fn unload_system(&mut self) -> Result<(), Failure> {
        self.reachability = None;
        Ok(())
    }

    /// The loaded system, without its targets of the `dropped` ranks.
    fn system(&mut self, dropped: &[u8]) -> (&mut Reachability, &mut Context) {
        let loaded = self.reachability.as_mut().expect("a system was loaded");
        (loaded.system.targets).retain(|target| !dropped.contains(&target.rank));
        (loaded, &mut self.context)
    }

    pub fn prove(
        &mut self,
        dropped: &[u8],
        effort: u32,
        checks: bool,
    ) -> Result<Induction, Failure> {
        let (Reachability { system, limit, .. }, context) = self.system(dropped);
        let invariants = match horn::solve(context, system, effort)? {
            Ok(invariants) if checks => invariants,
            Ok(_) => return Ok(Induction::Unreachable),
            Err(outcome) => return Ok(outcome),
        };
        for (obligation, has_quantifiers) in horn::obligations(system, &invariants) {
            context.give_up_at(*limit);
            let is_broken = Strategy::in_turn(has_quantifiers, false, false, |strategy| {
                let solver = RawSolver::of(strategy)?;
                solver.assert(&obligation)?;
                solver.check(context, &[])
            });
            if is_broken? {
                let reason = "the invariant that it found did not pass the check";
                return Ok(Induction::Failed(reason.to_owned()));
            }
        }
        Ok(Induction::Unreachable)
    }

    /// A path if it finds one, and the depth that it has reached.
    pub fn unroll(
        &mut self,
        dropped: &[u8],
        effort: u32,
        max_depth: usize,
    ) -> Result<(Option<SystemPath>, usize), Failure> {
        let (loaded, context) = self.system(dropped);
        let path = (loaded.unrolling).search(context, &loaded.system, effort, max_depth)?;
        Ok((path, loaded.unrolling.depth()))
    }

    /// A formula that should mean the same as `claim`.
    pub fn without_quantifiers(&mut self, claim: &Claim) -> Result<Expr, Failure> {
        let term = Eliminator::new().quantifier_free(&mut self.context, claim, &[])?;
        Reader::new(&mut self.context, &Expr::variables_of(claim.formulas())).read(&term.into())
    }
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
