//! Numbers to and from z3, irrationals included.

use std::ffi::CString;

use z3_sys::*;

use super::Failure;
use super::algebra::Z3Algebra;
use super::context::{Context, count, text};
use crate::formula::{Assignment, Irrational, Kind, Number, Variable};

impl Context {
    pub fn numeral(&mut self, value: &Number, kind: Kind) -> Result<Z3_ast, Failure> {
        if let Some(root) = value.irrational() {
            let roots = self.roots(&root.polynomial)?;
            return self.made(roots.get(root.root).copied());
        }
        let sort = self.sort(kind);
        if let Some(word) = value.to_i64() {
            // SAFETY: see the note in `context`.
            return self.keep(unsafe { Z3_mk_int64(self.raw, word, sort) });
        }
        let digits = self.made(
            value
                .fraction_text()
                .and_then(|text| CString::new(text).ok()),
        )?;
        // SAFETY: see the note in `context`. z3 copies the digits.
        self.keep(unsafe { Z3_mk_numeral(self.raw, digits.as_ptr(), sort) })
    }

    pub fn number(&mut self, numeral: Z3_ast) -> Result<Number, Failure> {
        let (mut numerator, mut denominator) = (0, 0);
        // SAFETY: see the note in `context`. z3 writes one `i64` through each pointer.
        let digits = unsafe {
            if Z3_is_algebraic_number(self.raw, numeral) {
                return self.irrational(numeral);
            }
            if Z3_get_numeral_small(self.raw, numeral, &mut numerator, &mut denominator) {
                return Ok(match denominator {
                    1 => numerator.into(),
                    _ => Number::from(numerator).over(&denominator.into()),
                });
            }
            text(Z3_get_numeral_string(self.raw, numeral))
        };
        Number::parse_fraction(&digits)
            .ok_or_else(|| Failure::Broken("a value in its answer is no number".to_owned()))
    }

    /// The values that `model`, which z3 has just returned, gives to `variables`.
    pub fn values(
        &mut self,
        model: Option<Z3_model>,
        variables: impl IntoIterator<Item = Variable>,
    ) -> Result<Assignment, Failure> {
        self.borrow(
            model,
            (Z3_model_inc_ref, Z3_model_dec_ref),
            |context, model| {
                let value = |variable| Ok((variable, context.value(model, variable)?));
                variables.into_iter().map(value).collect()
            },
        )
    }

    fn value(&mut self, model: Z3_model, variable: Variable) -> Result<Number, Failure> {
        let (constant, declaration) = self.constant(variable)?;
        // SAFETY: see the note in `context`. z3 writes one term through the pointer.
        unsafe {
            // A model leaves out the variables that do not matter.
            let Some(mut value) = Z3_model_get_const_interp(self.raw, model, declaration) else {
                return Ok(variable.domain().default.clone());
            };
            self.keep(Some(value))?;
            if !Z3_is_numeral_ast(self.raw, value)
                && Z3_get_bool_value(self.raw, value) == Z3_L_UNDEF
            {
                let evaluated = Z3_model_eval(self.raw, model, constant, true, &mut value);
                self.keep(evaluated.then_some(value))?;
            }
            match variable.kind() {
                Kind::Bool => Ok(Number::truth(
                    Z3_get_bool_value(self.raw, value) == Z3_L_TRUE,
                )),
                _ => self.number(value),
            }
        }
    }

    fn irrational(&mut self, numeral: Z3_ast) -> Result<Number, Failure> {
        let raw = self.raw;
        // SAFETY: see the note in `context`. The caller found `numeral` to be algebraic.
        let coefficients = self.keep_all(unsafe { Z3_algebraic_get_poly(raw, numeral) })?;
        let polynomial: Vec<Number> = coefficients
            .into_iter()
            .map(|term| self.number(term))
            .collect::<Result<_, _>>()?;
        let roots = self.roots(&polynomial)?;
        // SAFETY: see the note in `context`. All roots are algebraic.
        let root = roots
            .into_iter()
            .position(|root| unsafe { Z3_algebraic_eq(raw, root, numeral) });
        let mut approximation = 0.0_f64;
        // The precision is in decimal places, so a tiny number needs more of them.
        for places in [40, 360] {
            if approximation.abs() < 1e-20 {
                // SAFETY: as for the polynomial.
                let lower =
                    self.keep(unsafe { Z3_get_algebraic_number_lower(raw, numeral, places) })?;
                approximation = self.number(lower)?.to_f64();
            }
        }
        Ok(Number::from_irrational(Irrational {
            polynomial,
            root: self.made(root)?,
            approximation,
            algebra: &Z3Algebra,
        }))
    }

    /// The real roots of a polynomial, from the least.
    pub(super) fn roots(&mut self, polynomial: &[Number]) -> Result<Vec<Z3_ast>, Failure> {
        let raw = self.raw;
        // SAFETY: see the note in `context`. Each array has the length given with it, and z3
        // reads nothing through the last pointer when the count before it is zero.
        unsafe {
            let unknown = self.keep(Z3_mk_bound(raw, 0, self.sort(Kind::Real)))?;
            let mut sum = self.numeral(&Number::ZERO, Kind::Real)?;
            for coefficient in polynomial.iter().rev() {
                let factors = [sum, unknown];
                let product = self.keep(Z3_mk_mul(raw, count(&factors), factors.as_ptr()))?;
                let terms = [product, self.numeral(coefficient, Kind::Real)?];
                sum = self.keep(Z3_mk_add(raw, count(&terms), terms.as_ptr()))?;
            }
            self.keep_all(Z3_algebraic_roots(raw, sum, 0, std::ptr::null_mut()))
        }
    }
}
