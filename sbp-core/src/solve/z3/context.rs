//! A z3 context, and the lifetimes of what is made in it.
//!
//! Every `unsafe` call in this module tree rests on the same three facts: the context is alive;
//! one thread uses it; and each pointer passed was made in it and is still counted, because
//! [`Context::keep`] or [`Context::own`] took it as soon as z3 returned it.

use std::ffi::{CStr, c_uint};
use std::time::Instant;

use foldhash::HashMap;
use z3_sys::*;

use super::Failure;
use super::watchdog::Watch;
use crate::formula::{Kind, Variable};

pub(super) struct Context {
    pub raw: Z3_context,
    pub deadline: Option<Instant>,
    /// The terms made for the present question.
    terms: Vec<Z3_ast>,
    constants: HashMap<Variable, (Z3_ast, Z3_func_decl)>,
    /// How to give back what lives as long as the context.
    releases: Vec<Box<dyn FnOnce(Z3_context)>>,
    /// `Bool`, `Int` and `Real`.
    sorts: Vec<Z3_sort>,
}

/// z3's functions that count references to a `T`.
pub(super) type Count<T> = unsafe extern "C" fn(Z3_context, T);

impl Context {
    pub fn new() -> Result<Self, Failure> {
        let unstarted = || Failure::Broken("z3 could not be started".to_owned());
        // SAFETY: the configuration is used only between its making and its deletion. With no
        // handler, an error sets a code and returns null, and does not end the process.
        let raw = unsafe {
            let config = Z3_mk_config().ok_or_else(unstarted)?;
            let raw = Z3_mk_context_rc(config);
            Z3_del_config(config);
            let raw = raw.ok_or_else(unstarted)?;
            Z3_set_error_handler(raw, None);
            raw
        };
        let mut context = Self {
            raw,
            deadline: None,
            terms: Vec::new(),
            constants: HashMap::default(),
            releases: Vec::new(),
            sorts: Vec::new(),
        };
        for make in [Z3_mk_bool_sort, Z3_mk_int_sort, Z3_mk_real_sort] {
            // SAFETY: see the module's note. A sort is a kind of term, and is counted as one.
            let sort = context.made(unsafe { make(raw) })?;
            context.own(Some(sort.cast()), Z3_inc_ref, Z3_dec_ref)?;
            context.sorts.push(sort);
        }
        Ok(context)
    }

    /// What z3 returned, or the error for which it returned nothing.
    pub fn made<T>(&self, result: Option<T>) -> Result<T, Failure> {
        result.ok_or_else(|| Failure::Broken(self.error().unwrap_or_default()))
    }

    /// Fails if the last call did.
    pub fn status(&self) -> Result<(), Failure> {
        self.error()
            .map_or(Ok(()), |error| Err(Failure::Broken(error)))
    }

    pub fn error(&self) -> Option<String> {
        // SAFETY: see the module's note. The message is copied before the next call.
        unsafe {
            let code = Z3_get_error_code(self.raw);
            (code != ErrorCode::Ok).then(|| text(Z3_get_error_msg(self.raw, code)))
        }
    }

    /// Keeps a term until [`Self::release`].
    pub fn keep(&mut self, term: Option<Z3_ast>) -> Result<Z3_ast, Failure> {
        let term = self.made(term)?;
        // SAFETY: z3 keeps its last result alive until the next call, which is this one.
        unsafe { Z3_inc_ref(self.raw, term) };
        self.terms.push(term);
        Ok(term)
    }

    /// Keeps an object as long as the context.
    pub fn own<T: Copy + 'static>(
        &mut self,
        object: Option<T>,
        take: Count<T>,
        give_back: Count<T>,
    ) -> Result<T, Failure> {
        let object = self.made(object)?;
        // SAFETY: as in `keep`; the reference is given back once, before the context is deleted.
        unsafe { take(self.raw, object) };
        self.releases
            .push(Box::new(move |raw| unsafe { give_back(raw, object) }));
        Ok(object)
    }

    /// Keeps an object while `work` uses it.
    pub fn borrow<T: Copy, R>(
        &mut self,
        object: Option<T>,
        (take, give_back): (Count<T>, Count<T>),
        work: impl FnOnce(&mut Self, T) -> Result<R, Failure>,
    ) -> Result<R, Failure> {
        let object = self.made(object)?;
        // SAFETY: as in `keep`.
        unsafe { take(self.raw, object) };
        let result = work(self, object);
        // SAFETY: this gives back the reference taken above.
        unsafe { give_back(self.raw, object) };
        result
    }

    /// Keeps what `make` comes to own only while `work` uses it.
    pub fn briefly<T, R>(
        &mut self,
        make: impl FnOnce(&mut Self) -> Result<T, Failure>,
        work: impl FnOnce(&mut Self, T) -> Result<R, Failure>,
    ) -> Result<R, Failure> {
        let owned = self.releases.len();
        let made = make(self)?;
        let releases = self.releases.split_off(owned);
        let result = work(self, made);
        for release in releases.into_iter().rev() {
            release(self.raw);
        }
        result
    }

    /// The terms of a vector that z3 has just returned.
    pub fn keep_all(&mut self, vector: Option<Z3_ast_vector>) -> Result<Vec<Z3_ast>, Failure> {
        self.borrow(
            vector,
            (Z3_ast_vector_inc_ref, Z3_ast_vector_dec_ref),
            |context, vector| {
                let raw = context.raw;
                // SAFETY: see the module's note. Each index is below the vector's size.
                let places = 0..unsafe { Z3_ast_vector_size(raw, vector) };
                places
                    .map(|place| context.keep(unsafe { Z3_ast_vector_get(raw, vector, place) }))
                    .collect()
            },
        )
    }

    /// Lets go of the terms of the last question. Solvers count their own assertions.
    pub fn release(&mut self) {
        for term in self.terms.drain(..) {
            // SAFETY: this gives back the reference that `keep` took.
            unsafe { Z3_dec_ref(self.raw, term) };
        }
    }

    /// Parameters that turn off these switches, and the one by which z3 would take over the
    /// host's Ctrl-C during every check.
    pub fn params(&mut self, off: &[&CStr]) -> Result<Z3_params, Failure> {
        let raw = self.raw;
        // SAFETY: see the module's note. z3 copies the names.
        unsafe {
            let params = self.own(Z3_mk_params(raw), Z3_params_inc_ref, Z3_params_dec_ref)?;
            for name in off.iter().chain([&c"ctrl_c"]) {
                let name = self.made(Z3_mk_string_symbol(raw, name.as_ptr()))?;
                Z3_params_set_bool(raw, params, name, false);
            }
            Ok(params)
        }
    }

    /// A constant that stands for no variable. It is new to this question.
    pub fn auxiliary(&mut self, kind: Kind) -> Result<Z3_ast, Failure> {
        // Numbered from the top, and anew in each question: z3 never frees a name in text.
        let number = (1 << 29) - self.terms.len() as i32;
        // SAFETY: see the module's note.
        unsafe {
            let symbol = self.made(Z3_mk_int_symbol(self.raw, number))?;
            self.keep(Z3_mk_const(self.raw, symbol, self.sort(kind)))
        }
    }

    pub fn sort(&self, kind: Kind) -> Z3_sort {
        match kind {
            Kind::Bool => self.sorts[0],
            Kind::Int | Kind::Enum(_) => self.sorts[1],
            Kind::Real => self.sorts[2],
        }
    }

    /// Constants are numbered, not named, so a user's text never reaches z3.
    pub fn constant(&mut self, variable: Variable) -> Result<(Z3_ast, Z3_func_decl), Failure> {
        if let Some(known) = self.constants.get(&variable) {
            return Ok(*known);
        }
        // SAFETY: see the module's note. A constant is an application, and keeps its declaration.
        let constant = unsafe {
            let symbol = self.made(Z3_mk_int_symbol(self.raw, self.constants.len() as i32))?;
            let term = Z3_mk_const(self.raw, symbol, self.sort(variable.kind()));
            let term = self.own(term, Z3_inc_ref, Z3_dec_ref)?;
            (term, self.made(Z3_get_app_decl(self.raw, term.cast()))?)
        };
        self.constants.insert(variable, constant);
        Ok(constant)
    }

    /// Has z3 interrupted from the deadline on, until the watch ends.
    pub fn watch(&self) -> Result<Watch, Failure> {
        Watch::begin(self.raw, self.deadline)
    }

    pub fn is_overdue(&self) -> bool {
        crate::deadline::has_passed() || self.deadline.is_some_and(|it| Instant::now() >= it)
    }
}

impl Drop for Context {
    fn drop(&mut self) {
        self.release();
        self.releases
            .drain(..)
            .rev()
            .for_each(|release| release(self.raw));
        // SAFETY: nothing uses the context after this, and no watch outlives its question.
        unsafe { Z3_del_context(self.raw) };
    }
}

pub(super) fn count<T>(items: &[T]) -> c_uint {
    c_uint::try_from(items.len()).expect("fewer than 2^32 terms fit in memory")
}

/// # Safety
///
/// `string` is null, or what z3 has just returned.
pub(super) unsafe fn text(string: Z3_string) -> String {
    match string.is_null() {
        true => String::new(),
        // SAFETY: z3's strings end in a NUL and last until the next call.
        false => unsafe { CStr::from_ptr(string) }
            .to_string_lossy()
            .into_owned(),
    }
}
