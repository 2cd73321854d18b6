//! A system as constrained Horn clauses for Spacer: a predicate over the state variables for each
//! node, and a clause for each edge and each target.

use std::ffi::CStr;

use z3::ast::Bool;
use z3::{FuncDecl, Sort};

use super::encoding::{EncodedGuard, Encoding};
use crate::solve::Induction;
use crate::solve::z3::Failure;
use crate::solve::z3::context::{Context, sort};
use crate::solve::z3::raw::RawSolver;
use crate::solve::z3::strategy::Strategy;
use crate::solve::z3::terms::{self, all, any, replaced};

/// Predicates are numbered from here, between the variables and the auxiliary constants.
const FIRST_PREDICATE: u32 = 1 << 27;

/// These rewrite the clauses, and the invariant then comes back with quantifiers or with gaps.
const REWRITES: [&CStr; 6] = [
    c"xform.slice",
    c"xform.inline_linear",
    c"xform.inline_eager",
    c"xform.subsumption_checker",
    c"xform.tail_simplifier_pve",
    c"xform.compress_unbound",
];

/// An invariant for each node, which is yet to be checked, or else why there is none.
pub(super) fn solve(
    context: &mut Context,
    system: &Encoding,
    effort: u32,
) -> Result<Result<Vec<Bool>, Induction>, Failure> {
    let mut invariants = vec![all(&[]); system.nodes];
    let mut nodes = Vec::from_iter(system.edges.iter().map(|edge| edge.from));
    nodes.extend(system.targets.iter().map(|target| target.node));
    nodes.sort_unstable();
    nodes.dedup();
    if nodes.is_empty() {
        return Ok(Ok(invariants));
    }
    for node in &nodes {
        invariants[*node] = predicate(system, *node);
    }
    let solver = RawSolver::of(Strategy::Horn)?;
    solver.configure(Some(effort), &REWRITES)?;
    for clause in clauses(context, system, &invariants) {
        solver.assert(&clause)?;
    }
    let before = solver.effort_spent()?;
    match solver.check(context, &[]) {
        Ok(true) => {
            let model = solver.model()?;
            for node in nodes {
                invariants[node] = model.evaluate(&invariants[node], false)?;
            }
            Ok(Ok(invariants))
        }
        Ok(false) => Ok(Err(Induction::Reachable)),
        Err(Failure::Unknown(reason)) => {
            let spent = solver.effort_spent()?.saturating_sub(before);
            Ok(Err(match spent >= effort.into() {
                true => Induction::OutOfEffort,
                false => Induction::Failed(reason.lines().next().unwrap_or("").to_owned()),
            }))
        }
        Err(failure) => Err(failure),
    }
}

/// The node's predicate, applied to the state variables.
fn predicate(system: &Encoding, node: usize) -> Bool {
    let sorts = Vec::from_iter(system.state_variables.iter().map(|it| sort(it.kind())));
    let name = FIRST_PREDICATE + node as u32;
    let declaration = FuncDecl::new(name, &Vec::from_iter(&sorts), &Sort::bool());
    terms::truth(&declaration.apply(&terms::erased(&system.state)))
}

/// That under an edge's or a target's guard, `before` implies `after`.
struct Implication<'a> {
    before: Bool,
    guard: &'a EncodedGuard,
    after: Bool,
}

/// What makes `invariants` inductive and rules out the targets, besides that the first holds at
/// the start.
fn implications<'a>(system: &'a Encoding, invariants: &[Bool]) -> Vec<Implication<'a>> {
    let edges = system.edges.iter().map(|edge| Implication {
        before: invariants[edge.from].clone(),
        guard: &edge.guard,
        after: replaced(&invariants[edge.to], &system.state, &edge.next),
    });
    let targets = system.targets.iter().map(|target| Implication {
        before: invariants[target.node].clone(),
        guard: &target.guard,
        after: any(&[]),
    });
    edges.chain(targets).collect()
}

fn clauses(context: &mut Context, system: &Encoding, predicates: &[Bool]) -> Vec<Bool> {
    let mut clauses = vec![replaced(&predicates[0], &system.state, &system.initial)];
    for step in implications(system, predicates) {
        let clause = all(&[step.before, step.guard.plain.clone()]).implies(step.after);
        let bound = [system.state.clone(), context.constants(&step.guard.chosen)].concat();
        clauses.push(terms::for_all(&bound, &clause));
    }
    clauses
}

/// Formulas that are all unsatisfiable if the invariants are right, each with whether it has
/// quantifiers. They have the guards as written, so they check the elimination too.
pub(super) fn obligations(system: &Encoding, invariants: &[Bool]) -> Vec<(Bool, bool)> {
    let at_first = replaced(&invariants[0], &system.state, &system.initial);
    let (mut obligations, mut plain) = (Vec::new(), vec![at_first.not()]);
    for step in implications(system, invariants) {
        let formula = all(&[step.before, step.guard.written.clone(), step.after.not()]);
        match step.guard.has_quantifiers {
            true => obligations.push((formula, true)),
            false => plain.push(formula),
        }
    }
    // Starting a solver costs more than most of these do.
    obligations.extend(plain.chunks(16).map(|some| (any(some), false)));
    obligations
}
