//! What the `z3` crate lacks, and all the `unsafe` code.
//!
//! Each call rests on the same facts. The thread's context is alive, since the crate counts its
//! users. Every term and solver that is passed was made in that context, because a worker drops
//! them all before it takes another. And whatever z3 returns is counted before the next call.

use std::ffi::{CStr, c_uint};
use std::sync::Mutex;
use std::sync::atomic::{AtomicPtr, Ordering};

use z3::ast::{Ast, Bool, Dynamic, Real};
use z3::{Context, SatResult, Sort};
use z3_sys::*;

use super::Failure;
use super::pool::Pool;
use super::worker::lock;
use crate::formula::Operation;

fn context() -> Z3_context {
    Context::thread_local().get_z3_context()
}

/// Fails if the last call did.
pub(super) fn status() -> Result<(), Failure> {
    // SAFETY: see the module's note.
    match unsafe { Z3_get_error_code(context()) } {
        ErrorCode::Ok => Ok(()),
        code => Err(Failure::Broken(unsafe {
            text(Z3_get_error_msg(context(), code))
        })),
    }
}

fn made<T>(result: Option<T>) -> Result<T, Failure> {
    let silent = || Failure::Broken("a call gave no result".to_owned());
    result.ok_or_else(|| status().err().unwrap_or_else(silent))
}

/// # Safety
///
/// `term` is what z3 has just returned, and is of the sort that `T` stands for.
unsafe fn wrap<T: Ast>(term: Option<Z3_ast>) -> Result<T, Failure> {
    made(term).map(|term| unsafe { T::wrap(&Context::thread_local(), term) })
}

/// # Safety
///
/// `vector` is what z3 has just returned, and its terms are of the sort that `T` stands for.
unsafe fn wrap_all<T: Ast>(vector: Option<Z3_ast_vector>) -> Result<Vec<T>, Failure> {
    let (context, vector) = (context(), made(vector)?);
    unsafe {
        Z3_ast_vector_inc_ref(context, vector);
        let places = 0..Z3_ast_vector_size(context, vector);
        let terms = places.map(|place| wrap(Z3_ast_vector_get(context, vector, place)));
        let terms = terms.collect();
        Z3_ast_vector_dec_ref(context, vector);
        terms
    }
}

/// # Safety
///
/// `string` is null, or what z3 has just returned.
unsafe fn text(string: Z3_string) -> String {
    match string.is_null() {
        true => String::new(),
        false => unsafe { CStr::from_ptr(string) }.to_string_lossy().into(),
    }
}

/// The crate cannot make z3's bare SMT core, and the solver that it does make takes ten times as
/// long to start. Nor does it report a solver's errors.
pub(super) struct RawSolver(Context, Z3_solver);

impl RawSolver {
    /// A solver that applies `tactics` in turn, or with none the bare core.
    pub fn new(tactics: &[&CStr]) -> Result<Self, Failure> {
        let (context, mut held) = (context(), Vec::new());
        // SAFETY: see the module's note. The solver counts the tactics that it needs.
        unsafe {
            let mut hold = |tactic| {
                made(tactic).inspect(|tactic| {
                    Z3_tactic_inc_ref(context, *tactic);
                    held.push(*tactic);
                })
            };
            let mut sequence = None;
            for name in tactics {
                let next = hold(Z3_mk_tactic(context, name.as_ptr()))?;
                sequence = Some(match sequence {
                    Some(first) => hold(Z3_tactic_and_then(context, first, next))?,
                    None => next,
                });
            }
            let solver = made(match sequence {
                Some(tactic) => Z3_mk_solver_from_tactic(context, tactic),
                None => Z3_mk_simple_solver(context),
            })?;
            Z3_solver_inc_ref(context, solver);
            (held.into_iter()).for_each(|tactic| Z3_tactic_dec_ref(context, tactic));
            Ok(Self(Context::thread_local(), solver))
        }
    }

    /// Has each check give up after `effort`, and turns off these switches, and the one by which
    /// z3 would take over the host's Ctrl-C during every check.
    pub fn configure(&self, effort: Option<u32>, off: &[&CStr]) -> Result<(), Failure> {
        let context = context();
        // SAFETY: see the module's note. z3 copies the names and the parameters.
        unsafe {
            let symbol = |name: &CStr| made(Z3_mk_string_symbol(context, name.as_ptr()));
            let params = made(Z3_mk_params(context))?;
            Z3_params_inc_ref(context, params);
            for name in off.iter().chain([&c"ctrl_c"]) {
                Z3_params_set_bool(context, params, symbol(name)?, false);
            }
            if let Some(effort) = effort {
                Z3_params_set_uint(context, params, symbol(c"rlimit")?, effort);
            }
            Z3_solver_set_params(context, self.1, params);
            let status = status();
            Z3_params_dec_ref(context, params);
            status
        }
    }

    pub fn push(&self) -> Result<(), Failure> {
        // SAFETY: see the module's note.
        unsafe { Z3_solver_push(context(), self.1) };
        status()
    }

    pub fn pop(&self) -> Result<(), Failure> {
        // SAFETY: see the module's note. Too many pops are an error, which `status` reports.
        unsafe { Z3_solver_pop(context(), self.1, 1) };
        status()
    }

    pub fn assert(&self, formula: &Bool) -> Result<(), Failure> {
        // SAFETY: see the module's note.
        unsafe { Z3_solver_assert(context(), self.1, formula.get_z3_ast()) };
        status()
    }

    pub fn check_assumptions(&self, assumptions: &[Bool]) -> SatResult {
        let terms = Vec::from_iter(assumptions.iter().map(Ast::get_z3_ast));
        let count = c_uint::try_from(terms.len()).expect("fewer than 2^32 terms fit in memory");
        // SAFETY: see the module's note. The array has the length given.
        match unsafe { Z3_solver_check_assumptions(context(), self.1, count, terms.as_ptr()) } {
            Z3_L_TRUE => SatResult::Sat,
            Z3_L_FALSE => SatResult::Unsat,
            _ => SatResult::Unknown,
        }
    }

    pub fn reason_unknown(&self) -> String {
        // SAFETY: see the module's note.
        unsafe { text(Z3_solver_get_reason_unknown(context(), self.1)) }
    }

    pub fn unsat_core(&self) -> Result<Vec<Bool>, Failure> {
        // SAFETY: see the module's note. A core consists of assumptions.
        unsafe { wrap_all(Z3_solver_get_unsat_core(context(), self.1)) }
    }

    pub fn model(&self) -> Result<RawModel, Failure> {
        // SAFETY: see the module's note. With no model it returns null.
        unsafe {
            let model = made(Z3_solver_get_model(context(), self.1))?;
            Z3_model_inc_ref(context(), model);
            Ok(RawModel(self.0.clone(), model))
        }
    }

    /// All the work that has been done in the context, by z3's own count, which is the same on
    /// every machine.
    pub fn effort_spent(&self) -> Result<u64, Failure> {
        let context = context();
        // SAFETY: see the module's note. Each index is below the size.
        unsafe {
            let all = made(Z3_solver_get_statistics(context, self.1))?;
            Z3_stats_inc_ref(context, all);
            let is_count = |it: &_| text(Z3_stats_get_key(context, all, *it)) == "rlimit count";
            let effort = match (0..Z3_stats_size(context, all)).rfind(is_count) {
                Some(place) if Z3_stats_is_uint(context, all, place) => {
                    Z3_stats_get_uint_value(context, all, place).into()
                }
                Some(place) => Z3_stats_get_double_value(context, all, place) as u64,
                None => 0,
            };
            Z3_stats_dec_ref(context, all);
            Ok(effort)
        }
    }
}

impl Drop for RawSolver {
    fn drop(&mut self) {
        // SAFETY: this gives back the reference that `new` took.
        unsafe { Z3_solver_dec_ref(self.0.get_z3_context(), self.1) };
    }
}

pub(super) struct RawModel(Context, Z3_model);

impl RawModel {
    /// `None` for a constant that does not matter.
    pub fn value(&self, constant: &Dynamic) -> Option<Dynamic> {
        // SAFETY: see the module's note. A constant is an application.
        unsafe {
            let declaration = Z3_get_app_decl(context(), constant.get_z3_ast().cast())?;
            let value = Z3_model_get_const_interp(context(), self.1, declaration)?;
            Some(Dynamic::wrap(&self.0, value))
        }
    }

    /// If `complete`, a constant that the model leaves out gets a value too.
    pub fn evaluate<T: Ast>(&self, term: &T, complete: bool) -> Result<T, Failure> {
        let mut value = term.get_z3_ast();
        // SAFETY: see the module's note. z3 writes one term, of the same sort, through the pointer.
        unsafe {
            let has_value = Z3_model_eval(context(), self.1, value, complete, &mut value);
            wrap(has_value.then_some(value))
        }
    }
}

impl Drop for RawModel {
    fn drop(&mut self) {
        // SAFETY: this gives back the reference that `RawSolver::model` took.
        unsafe { Z3_model_dec_ref(self.0.get_z3_context(), self.1) };
    }
}

/// The crate's own panics when it is interrupted.
pub(super) fn simplified<T: Ast>(term: &T) -> Result<T, Failure> {
    // SAFETY: see the module's note. Simplifying keeps the sort.
    unsafe { wrap(Z3_simplify(context(), term.get_z3_ast())) }
}

/// Arithmetic on numerals. The crate's own panics when it is interrupted.
pub(super) fn calculate(
    operation: Operation,
    left: &Dynamic,
    right: &Dynamic,
) -> Result<Dynamic, Failure> {
    let operate = match operation {
        Operation::Add => Z3_algebraic_add,
        Operation::Subtract => Z3_algebraic_sub,
        Operation::Multiply => Z3_algebraic_mul,
        Operation::Divide => Z3_algebraic_div,
    };
    // SAFETY: see the module's note. Any other term, or a zero divisor, is an error.
    unsafe { wrap(operate(context(), left.get_z3_ast(), right.get_z3_ast())) }
}

/// A rational of any size, as `-12` or `-12/7`.
pub(super) fn fraction_text(numeral: &Dynamic) -> String {
    // SAFETY: see the module's note. Any other term is an error, and gives no digits.
    unsafe { text(Z3_get_numeral_string(context(), numeral.get_z3_ast())) }
}

pub(super) fn is_irrational(term: &Dynamic) -> bool {
    // SAFETY: see the module's note.
    unsafe { Z3_is_algebraic_number(context(), term.get_z3_ast()) }
}

/// The coefficients of a polynomial that has this root, the constant term first.
pub(super) fn polynomial(irrational: &Dynamic) -> Result<Vec<Dynamic>, Failure> {
    // SAFETY: see the module's note. Any other term is an error.
    unsafe { wrap_all(Z3_algebraic_get_poly(context(), irrational.get_z3_ast())) }
}

/// A rational below and one above, which agree in so many decimal `places`.
pub(super) fn bounds(irrational: &Dynamic, places: u32) -> Result<[Dynamic; 2], Failure> {
    let term = irrational.get_z3_ast();
    // SAFETY: see the module's note. Any other term is an error.
    unsafe {
        let lower = wrap(Z3_get_algebraic_number_lower(context(), term, places))?;
        let upper = wrap(Z3_get_algebraic_number_upper(context(), term, places))?;
        Ok([lower, upper])
    }
}

/// The real roots of the polynomial that `build` makes of its unknown.
pub(super) fn roots(build: impl FnOnce(Real) -> Real) -> Result<Vec<Dynamic>, Failure> {
    let (context, sort) = (context(), Sort::real());
    // SAFETY: see the module's note. z3 reads nothing through the last pointer when the count
    // before it is zero.
    unsafe {
        let polynomial = build(wrap(Z3_mk_bound(context, 0, sort.get_z3_sort()))?);
        let no_values = std::ptr::null_mut();
        wrap_all(Z3_algebraic_roots(
            context,
            polynomial.get_z3_ast(),
            0,
            no_values,
        ))
    }
}

/// Lets another thread interrupt whichever context a worker has. The crate's handle borrows one
/// context, and so cannot outlast it.
#[derive(Default)]
pub(super) struct Interrupter(Mutex<Option<Registered>>);

struct Registered(Z3_context);

// SAFETY: it is used only for `Z3_interrupt`, which is made to be called from another thread.
unsafe impl Send for Registered {}

/// While it lives, the thread's context can be interrupted.
pub(super) struct Registration<'a>(&'a Interrupter, #[expect(dead_code)] Context);

impl Interrupter {
    pub fn register(&self) -> Registration<'_> {
        *lock(&self.0) = Some(Registered(context()));
        Registration(self, Context::thread_local())
    }

    pub fn interrupt(&self) {
        if let Some(Registered(context)) = &*lock(&self.0) {
            // SAFETY: the registration keeps the context alive, and ends under this lock.
            unsafe { Z3_interrupt(*context) };
        }
    }
}

impl Drop for Registration<'_> {
    fn drop(&mut self) {
        *lock(&self.0.0) = None;
    }
}

/// A child of `fork` has none of its parent's threads, and may find their locks held. So it gets
/// a pool of its own.
pub(super) fn pool_of_this_process(make: fn() -> Pool) -> &'static Pool {
    static CURRENT: AtomicPtr<(u32, Pool)> = AtomicPtr::new(std::ptr::null_mut());
    let process = std::process::id();
    loop {
        let current = CURRENT.load(Ordering::Acquire);
        // SAFETY: it is null, or was leaked below.
        if let Some((_, pool)) = unsafe { current.as_ref() }.filter(|it| it.0 == process) {
            return pool;
        }
        let new = Box::leak(Box::new((process, make())));
        _ = CURRENT.compare_exchange(current, new, Ordering::AcqRel, Ordering::Acquire);
    }
}
