//! A system as constrained Horn clauses for Spacer: a predicate over the state variables for each
//! node, and a clause for each edge and each target.

use std::ffi::CStr;

use z3_sys::*;

use super::encoding::{Encoding, Guard};
use crate::formula::Kind;
use crate::solve::Induction;
use crate::solve::z3::Failure;
use crate::solve::z3::context::{Context, count};
use crate::solve::z3::strategy::{Strategy, Z3Solver};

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
) -> Result<Result<Vec<Z3_ast>, Induction>, Failure> {
    let mut invariants = vec![context.all(&[])?; system.nodes];
    let mut nodes = Vec::from_iter(system.edges.iter().map(|edge| edge.from));
    nodes.extend(system.targets.iter().map(|target| target.node));
    nodes.sort_unstable();
    nodes.dedup();
    if nodes.is_empty() {
        return Ok(Ok(invariants));
    }
    for node in &nodes {
        invariants[*node] = predicate(context, system, *node)?;
    }
    let clauses = clauses(context, system, &invariants)?;
    let make = |context: &mut Context| Z3Solver::new(context, Strategy::Horn);
    context.briefly(make, |context, solver| {
        solver.configure(context, effort, &REWRITES)?;
        for clause in clauses {
            solver.assert(context, clause)?;
        }
        let before = solver.effort_spent(context)?;
        match solver.check(context, &[]) {
            Ok(true) => solver.with_model(context, false, |context, evaluate| {
                for node in nodes {
                    invariants[node] = evaluate(context, invariants[node])?;
                }
                Ok(Ok(invariants))
            }),
            Ok(false) => Ok(Err(Induction::Reachable)),
            Err(Failure::Unknown(reason)) => {
                let spent = solver.effort_spent(context)?.saturating_sub(before);
                Ok(Err(match spent >= effort.into() {
                    true => Induction::OutOfEffort,
                    false => Induction::Failed(reason.lines().next().unwrap_or("").to_owned()),
                }))
            }
            Err(failure) => Err(failure),
        }
    })
}

/// The node's predicate, applied to the state variables.
fn predicate(context: &mut Context, system: &Encoding, node: usize) -> Result<Z3_ast, Failure> {
    let sorts = system.state_variables.iter();
    let sorts = Vec::from_iter(sorts.map(|variable| context.sort(variable.kind())));
    let (raw, truth) = (context.raw, context.sort(Kind::Bool));
    // SAFETY: see the note in `context`. Each array has the length given. A declaration is a
    // kind of term, and is counted as one.
    unsafe {
        // Between the numbers of the variables and those of the auxiliary constants.
        let name = context.made(Z3_mk_int_symbol(raw, (1 << 27) + node as i32))?;
        let made = Z3_mk_func_decl(raw, name, count(&sorts), sorts.as_ptr(), truth);
        let declaration = context.keep(made.map(|it| it.cast()))?.cast();
        context.keep(Z3_mk_app(
            raw,
            declaration,
            count(&sorts),
            system.state.as_ptr(),
        ))
    }
}

/// That under an edge's or a target's guard, `before` implies `after`.
struct Implication<'a> {
    before: Z3_ast,
    guard: &'a Guard,
    after: Z3_ast,
}

/// What makes `invariants` inductive and rules out the targets, besides that the first holds at
/// the start.
fn implications<'a>(
    context: &mut Context,
    system: &'a Encoding,
    invariants: &[Z3_ast],
) -> Result<Vec<Implication<'a>>, Failure> {
    let (mut all, never) = (Vec::new(), context.any(&[])?);
    for edge in &system.edges {
        all.push(Implication {
            before: invariants[edge.from],
            guard: &edge.guard,
            after: context.replaced(invariants[edge.to], &system.state, &edge.next)?,
        });
    }
    all.extend(system.targets.iter().map(|target| Implication {
        before: invariants[target.node],
        guard: &target.guard,
        after: never,
    }));
    Ok(all)
}

fn clauses(
    context: &mut Context,
    system: &Encoding,
    predicates: &[Z3_ast],
) -> Result<Vec<Z3_ast>, Failure> {
    let mut clauses = vec![context.replaced(predicates[0], &system.state, &system.initial)?];
    for step in implications(context, system, predicates)? {
        let body = context.all(&[step.before, step.guard.plain])?;
        let clause = context.implies(body, step.after)?;
        let bound = [system.state.clone(), context.constants(&step.guard.chosen)?].concat();
        clauses.push(context.quantified(true, &bound, clause)?);
    }
    Ok(clauses)
}

/// Formulas that are all unsatisfiable if the invariants are right, each with whether it has
/// quantifiers. They have the guards as written, so they check the elimination too.
pub(super) fn obligations(
    context: &mut Context,
    system: &Encoding,
    invariants: &[Z3_ast],
) -> Result<Vec<(Z3_ast, bool)>, Failure> {
    let at_first = context.replaced(invariants[0], &system.state, &system.initial)?;
    let (mut obligations, mut plain) = (Vec::new(), vec![context.not(at_first)?]);
    for step in implications(context, system, invariants)? {
        let broken = context.not(step.after)?;
        let formula = context.all(&[step.before, step.guard.written, broken])?;
        match step.guard.has_quantifiers {
            true => obligations.push((formula, true)),
            false => plain.push(formula),
        }
    }
    // Starting a solver costs more than most of these do.
    for some in plain.chunks(16) {
        obligations.push((context.any(some)?, false));
    }
    Ok(obligations)
}
