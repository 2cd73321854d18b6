//! Building on terms that z3 has made, and asking about them.

use std::time::Instant;

use z3_sys::*;

use crate::formula::Variable;
use crate::solve::z3::Failure;
use crate::solve::z3::context::{Context, count, text};
use crate::solve::z3::strategy::{Strategy, Z3Solver};

pub(super) type TermResult = Result<Z3_ast, Failure>;

impl Context {
    /// Runs `work`, and has z3 interrupted from the deadline on.
    pub(super) fn until<T>(
        &mut self,
        deadline: Option<Instant>,
        work: impl FnOnce(&mut Self) -> Result<T, Failure>,
    ) -> Result<T, Failure> {
        self.deadline = deadline;
        let watch = self.watch()?;
        let result = work(self);
        match watch.end() {
            true => Err(Failure::Timeout),
            false => result,
        }
    }

    pub(super) fn all(&mut self, terms: &[Z3_ast]) -> TermResult {
        // SAFETY: see the note in `context`. The array has the length given.
        self.keep(unsafe {
            match terms {
                [] => Z3_mk_true(self.raw),
                _ => Z3_mk_and(self.raw, count(terms), terms.as_ptr()),
            }
        })
    }

    pub(super) fn any(&mut self, terms: &[Z3_ast]) -> TermResult {
        // SAFETY: see the note in `context`. The array has the length given.
        self.keep(unsafe {
            match terms {
                [] => Z3_mk_false(self.raw),
                _ => Z3_mk_or(self.raw, count(terms), terms.as_ptr()),
            }
        })
    }

    pub(super) fn not(&mut self, term: Z3_ast) -> TermResult {
        // SAFETY: see the note in `context`.
        self.keep(unsafe { Z3_mk_not(self.raw, term) })
    }

    pub(super) fn implies(&mut self, premise: Z3_ast, conclusion: Z3_ast) -> TermResult {
        // SAFETY: see the note in `context`.
        self.keep(unsafe { Z3_mk_implies(self.raw, premise, conclusion) })
    }

    pub(super) fn equals(&mut self, left: Z3_ast, right: Z3_ast) -> TermResult {
        // SAFETY: see the note in `context`.
        self.keep(unsafe { Z3_mk_eq(self.raw, left, right) })
    }

    pub(super) fn simplified(&mut self, term: Z3_ast) -> TermResult {
        // SAFETY: see the note in `context`.
        self.keep(unsafe { Z3_simplify(self.raw, term) })
    }

    pub(super) fn is_false(&self, term: Z3_ast) -> bool {
        // SAFETY: see the note in `context`.
        unsafe { Z3_get_bool_value(self.raw, term) == Z3_L_FALSE }
    }

    /// `term`, with each of `from` replaced by its counterpart in `to`.
    pub(super) fn replaced(&mut self, term: Z3_ast, from: &[Z3_ast], to: &[Z3_ast]) -> TermResult {
        assert_eq!(from.len(), to.len());
        // SAFETY: see the note in `context`. Both arrays have the length given.
        self.keep(unsafe { Z3_substitute(self.raw, term, count(from), from.as_ptr(), to.as_ptr()) })
    }

    pub(super) fn constants(&mut self, variables: &[Variable]) -> Result<Vec<Z3_ast>, Failure> {
        let constants = variables.iter().map(|it| Ok(self.constant(*it)?.0));
        constants.collect()
    }

    /// That `body` holds for all values of `constants` if `is_universal`, and else for some.
    pub(super) fn quantified(
        &mut self,
        is_universal: bool,
        constants: &[Z3_ast],
        body: Z3_ast,
    ) -> TermResult {
        if constants.is_empty() {
            return Ok(body);
        }
        let make = match is_universal {
            true => Z3_mk_forall_const,
            false => Z3_mk_exists_const,
        };
        let bound: Vec<Z3_app> = constants.iter().map(|it| it.cast()).collect();
        let (size, no_patterns) = (count(&bound), std::ptr::null());
        // SAFETY: see the note in `context`. Each array has the length given.
        self.keep(unsafe { make(self.raw, 0, size, bound.as_ptr(), 0, no_patterns, body) })
    }

    /// By the solvers that a step uses.
    pub(super) fn is_satisfiable(
        &mut self,
        formula: Z3_ast,
        has_quantifiers: bool,
    ) -> Result<bool, Failure> {
        let mut answer = Err(Failure::Unknown(String::new()));
        for strategy in Strategy::in_turn(has_quantifiers, false, false) {
            if let Err(Failure::Unknown(_)) = answer {
                let make = |context: &mut Self| Z3Solver::new(context, *strategy);
                answer = self.briefly(make, |context, solver| {
                    solver.assert(context, formula)?;
                    solver.check(context, &[])
                });
            }
        }
        answer
    }
}

impl Z3Solver {
    /// Has each check give up after this much work, and turns off these switches.
    pub(super) fn configure(
        self,
        context: &mut Context,
        effort: u32,
        off: &[&std::ffi::CStr],
    ) -> Result<(), Failure> {
        let (raw, params) = (context.raw, context.params(off)?);
        // SAFETY: see the note in `context`.
        unsafe {
            let rlimit = context.made(Z3_mk_string_symbol(raw, c"rlimit".as_ptr()))?;
            Z3_params_set_uint(raw, params, rlimit, effort);
            Z3_solver_set_params(raw, self.0, params);
        }
        context.status()
    }

    /// All the work that has been done in the context.
    pub(super) fn effort_spent(self, context: &mut Context) -> Result<u64, Failure> {
        let raw = context.raw;
        // SAFETY: see the note in `context`. Each index is below the size.
        unsafe {
            let statistics = Z3_solver_get_statistics(raw, self.0);
            context.borrow(
                statistics,
                (Z3_stats_inc_ref, Z3_stats_dec_ref),
                |_, all| {
                    let is_count = |it: &_| text(Z3_stats_get_key(raw, all, *it)) == "rlimit count";
                    Ok(match (0..Z3_stats_size(raw, all)).find(is_count) {
                        Some(place) if Z3_stats_is_uint(raw, all, place) => {
                            Z3_stats_get_uint_value(raw, all, place).into()
                        }
                        Some(place) => Z3_stats_get_double_value(raw, all, place) as u64,
                        None => 0,
                    })
                },
            )
        }
    }

    /// Runs `work` with a way to evaluate terms in the model of the last check. If `complete`,
    /// a constant that the model leaves out gets a value too.
    pub(super) fn with_model<T>(
        self,
        context: &mut Context,
        complete: bool,
        work: impl FnOnce(
            &mut Context,
            &dyn Fn(&mut Context, Z3_ast) -> TermResult,
        ) -> Result<T, Failure>,
    ) -> Result<T, Failure> {
        // SAFETY: see the note in `context`. With no model it returns null.
        let model = unsafe { Z3_solver_get_model(context.raw, self.0) };
        context.borrow(
            model,
            (Z3_model_inc_ref, Z3_model_dec_ref),
            |context, model| {
                work(context, &|context, term| {
                    let mut value = term;
                    // SAFETY: see the note in `context`. z3 writes one term through the pointer.
                    let has_value =
                        unsafe { Z3_model_eval(context.raw, model, term, complete, &mut value) };
                    context.keep(has_value.then_some(value))
                })
            },
        )
    }
}
