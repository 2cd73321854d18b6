//! z3's solver objects.

use std::ffi::CStr;

use foldhash::HashSet;
use z3_sys::*;

use super::Failure;
use super::context::{Context, count, text};
use crate::formula::{Assignment, Kind, Variable};

/// None uses the tactic `qe`, which is wrong on remainders. Nor `default`, whose timers make its
/// answer depend on the clock, and never return in a child after `fork`.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Strategy {
    /// The bare SMT core. It starts in a fraction of the time that the others take.
    Incremental,
    /// The SMT core, anew for each question.
    Smt,
    /// `Smt`, which it soon gives up.
    Brief,
    /// `Smt`, which it gives up after a while.
    Patient,
    /// Integers as a few bits. It can find a solution, but not that there is none.
    Bits,
    Nonlinear,
    /// `Nonlinear`, which it gives up after a while.
    PatientNonlinear,
    Quantified,
    /// The other way to eliminate quantifiers.
    Projection,
    QuantifiedNonlinear,
    /// Spacer, for Horn clauses.
    Horn,
}

impl Strategy {
    /// Those to try, each when the one before it has given up.
    pub fn in_turn(quantified: bool, nonlinear: bool, whole: bool) -> &'static [Self] {
        use Strategy::*;
        match (quantified, nonlinear) {
            (false, false) => &[Incremental],
            (false, true) if whole => &[Brief, Bits, Patient, PatientNonlinear, Smt, Nonlinear],
            (false, true) => &[PatientNonlinear, Patient, Nonlinear, Smt],
            (true, false) => &[Quantified, Patient, Projection, Smt],
            (true, true) => &[QuantifiedNonlinear, Smt],
        }
    }

    fn tactics(self) -> &'static [&'static CStr] {
        match self {
            Self::Incremental => &[],
            Self::Smt | Self::Brief | Self::Patient => &[c"simplify", c"smt"],
            Self::Bits => &[
                c"simplify",
                c"propagate-values",
                c"nla2bv",
                c"simplify",
                c"smt",
            ],
            Self::Nonlinear | Self::PatientNonlinear => &[c"qfnra-nlsat"],
            Self::Quantified => &[c"simplify", c"qsat"],
            Self::Projection => &[c"simplify", c"qe2", c"smt"],
            Self::QuantifiedNonlinear => &[c"simplify", c"nlqsat"],
            Self::Horn => &[c"horn"],
        }
    }

    /// When it gives up, in z3's own count of its work, which is the same on every machine.
    fn effort(self) -> Option<u32> {
        match self {
            Self::Brief => Some(2_000),
            Self::Patient | Self::Bits | Self::PatientNonlinear => Some(2_000_000),
            _ => None,
        }
    }
}

/// Its context owns it.
#[derive(Clone, Copy)]
pub(super) struct Z3Solver(pub Z3_solver);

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
            let params = context.params(&[])?;
            if let Some(effort) = strategy.effort() {
                let rlimit = context.made(Z3_mk_string_symbol(raw, c"rlimit".as_ptr()))?;
                Z3_params_set_uint(raw, params, rlimit, effort);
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
        self.model(context, variables).map(Some)
    }

    /// The values that the last check, which was satisfiable, found.
    pub fn model(
        self,
        context: &mut Context,
        variables: impl IntoIterator<Item = Variable>,
    ) -> Result<Assignment, Failure> {
        // SAFETY: see the note in `context`. With no model it returns null.
        let model = unsafe { Z3_solver_get_model(context.raw, self.0) };
        context.values(model, variables)
    }

    /// A literal that makes `formula` hold when it is assumed.
    pub fn guard(self, context: &mut Context, formula: Z3_ast) -> Result<Z3_ast, Failure> {
        let literal = context.auxiliary(Kind::Bool)?;
        // SAFETY: see the note in `context`.
        let guarded = context.keep(unsafe { Z3_mk_implies(context.raw, literal, formula) })?;
        self.assert(context, guarded)?;
        Ok(literal)
    }

    /// If the literals cannot all hold, some that cannot.
    pub fn core(
        self,
        context: &mut Context,
        literals: &[Z3_ast],
    ) -> Result<Option<Vec<Z3_ast>>, Failure> {
        if self.check(context, literals)? {
            return Ok(None);
        }
        // SAFETY: see the note in `context`. The last check was unsatisfiable.
        let core = unsafe { Z3_solver_get_unsat_core(context.raw, self.0) };
        context.keep_all(core).map(Some)
    }

    pub fn unsat_core(
        self,
        context: &mut Context,
        formulas: &[Z3_ast],
    ) -> Result<Option<Vec<usize>>, Failure> {
        let literals = formulas.iter().map(|formula| self.guard(context, *formula));
        let literals: Vec<Z3_ast> = literals.collect::<Result<_, _>>()?;
        Ok(self.core(context, &literals)?.map(|core| {
            let core: HashSet<Z3_ast> = core.into_iter().collect();
            let places = 0..literals.len();
            places
                .filter(|place| core.contains(&literals[*place]))
                .collect()
        }))
    }

    pub fn check(self, context: &Context, assumptions: &[Z3_ast]) -> Result<bool, Failure> {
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
