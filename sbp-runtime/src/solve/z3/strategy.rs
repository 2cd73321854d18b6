//! z3's solver objects.

use std::ffi::CStr;

use foldhash::HashSet;
use z3_sys::*;

use super::Failure;
use super::context::{Context, count, text};
use crate::formula::{Assignment, Kind, Variable};

/// In z3's own count of its work, which is the same on every machine.
const BRIEF_EFFORT: u32 = 2_000;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Strategy {
    /// The bare SMT core. It starts in a fraction of the time that the others take.
    Incremental,
    /// The SMT core, anew for each question, which it soon gives up. On products of integers it
    /// always gives the same answer, where `Default` in z3 4.8.12 does not.
    Brief,
    Default,
    Nonlinear,
    Elimination,
    QuantifiedNonlinear,
}

impl Strategy {
    fn tactics(self) -> &'static [&'static CStr] {
        match self {
            Self::Incremental => &[],
            Self::Brief => &[c"simplify", c"smt"],
            Self::Default => &[c"default"],
            Self::Nonlinear => &[c"qfnra-nlsat"],
            Self::Elimination => &[c"simplify", c"qe", c"smt"],
            Self::QuantifiedNonlinear => &[c"simplify", c"nlqsat"],
        }
    }
}

/// Its context owns it.
#[derive(Clone, Copy)]
pub(super) struct Z3Solver(Z3_solver);

impl Z3Solver {
    pub fn new(context: &mut Context, strategy: Strategy) -> Result<Self, Failure> {
        let raw = context.raw;
        // SAFETY: see the note in `context`.
        unsafe {
            let mut sequence = None;
            for name in strategy.tactics() {
                let mut tactic = context.own(
                    Z3_mk_tactic(raw, name.as_ptr()),
                    Z3_tactic_inc_ref,
                    Z3_tactic_dec_ref,
                )?;
                if let Some(first) = sequence {
                    tactic = context.own(
                        Z3_tactic_and_then(raw, first, tactic),
                        Z3_tactic_inc_ref,
                        Z3_tactic_dec_ref,
                    )?;
                }
                sequence = Some(tactic);
            }
            let solver = match sequence {
                Some(tactic) => Z3_mk_solver_from_tactic(raw, tactic),
                None => Z3_mk_simple_solver(raw),
            };
            let solver = context.own(solver, Z3_solver_inc_ref, Z3_solver_dec_ref)?;
            let params = context.own(Z3_mk_params(raw), Z3_params_inc_ref, Z3_params_dec_ref)?;
            // Or z3 would take over the host's Ctrl-C during every check.
            let ctrl_c = context.made(Z3_mk_string_symbol(raw, c"ctrl_c".as_ptr()))?;
            Z3_params_set_bool(raw, params, ctrl_c, false);
            if strategy == Strategy::Brief {
                let rlimit = context.made(Z3_mk_string_symbol(raw, c"rlimit".as_ptr()))?;
                Z3_params_set_uint(raw, params, rlimit, BRIEF_EFFORT);
            }
            Z3_solver_set_params(raw, solver, params);
            context.status()?;
            Ok(Self(solver))
        }
    }

    pub fn push(self, context: &Context) -> Result<(), Failure> {
        // SAFETY: see the note in `context`.
        unsafe { Z3_solver_push(context.raw, self.0) };
        context.status()
    }

    pub fn pop(self, context: &Context) -> Result<(), Failure> {
        // SAFETY: see the note in `context`. Too many pops are an error, which `status` reports.
        unsafe { Z3_solver_pop(context.raw, self.0, 1) };
        context.status()
    }

    /// Takes back what `work` asserts.
    pub fn scoped<T>(
        self,
        context: &mut Context,
        work: impl FnOnce(&mut Context) -> Result<T, Failure>,
    ) -> Result<T, Failure> {
        self.push(context)?;
        let result = work(context);
        self.pop(context)?;
        result
    }

    pub fn assert(self, context: &Context, formula: Z3_ast) -> Result<(), Failure> {
        // SAFETY: see the note in `context`.
        unsafe { Z3_solver_assert(context.raw, self.0, formula) };
        context.status()
    }

    /// Values for `variables` that satisfy what is asserted, if there are any.
    pub fn answer(
        self,
        context: &mut Context,
        variables: impl IntoIterator<Item = Variable>,
    ) -> Result<Option<Assignment>, Failure> {
        if !self.check(context, &[])? {
            return Ok(None);
        }
        // SAFETY: see the note in `context`. The last check was satisfiable.
        let model = unsafe { Z3_solver_get_model(context.raw, self.0) };
        context.values(model, variables).map(Some)
    }

    pub fn unsat_core(
        self,
        context: &mut Context,
        formulas: &[Z3_ast],
    ) -> Result<Option<Vec<usize>>, Failure> {
        let (raw, boolean) = (context.raw, context.sort(Kind::Bool));
        let mut switches = Vec::new();
        for formula in formulas {
            // SAFETY: see the note in `context`.
            let switch =
                context.keep(unsafe { Z3_mk_fresh_const(raw, c"on".as_ptr(), boolean) })?;
            let guarded = context.keep(unsafe { Z3_mk_implies(raw, switch, *formula) })?;
            self.assert(context, guarded)?;
            switches.push(switch);
        }
        if self.check(context, &switches)? {
            return Ok(None);
        }
        // SAFETY: see the note in `context`. The last check was unsatisfiable.
        let core = context.keep_all(unsafe { Z3_solver_get_unsat_core(raw, self.0) })?;
        let core: HashSet<Z3_ast> = core.into_iter().collect();
        Ok(Some(
            (0..switches.len())
                .filter(|place| core.contains(&switches[*place]))
                .collect(),
        ))
    }

    fn check(self, context: &Context, assumptions: &[Z3_ast]) -> Result<bool, Failure> {
        let raw = context.raw;
        // SAFETY: see the note in `context`. The array has the length given.
        unsafe {
            let answer =
                Z3_solver_check_assumptions(raw, self.0, count(assumptions), assumptions.as_ptr());
            verdict(context, answer, || {
                text(Z3_solver_get_reason_unknown(raw, self.0))
            })
        }
    }
}

/// Whether a check found its problem satisfiable.
pub(super) fn verdict(
    context: &Context,
    answer: Z3_lbool,
    reason: impl FnOnce() -> String,
) -> Result<bool, Failure> {
    match answer {
        Z3_L_TRUE => Ok(true),
        Z3_L_FALSE => Ok(false),
        _ if context.is_overdue() => Err(Failure::Timeout),
        _ => Err(Failure::Unknown(context.error().unwrap_or_else(reason))),
    }
}
