//! Exact arithmetic on irrationals, by z3's algebraic numbers.

use std::cell::RefCell;
use std::cmp::Ordering;

use z3_sys::*;

use super::Failure;
use super::context::Context;
use crate::formula::{Algebra, Kind, Number, Operation};

pub(super) struct Z3Algebra;

impl Algebra for Z3Algebra {
    fn apply(&self, operation: Operation, left: &Number, right: &Number) -> Number {
        let operate = match operation {
            Operation::Add => Z3_algebraic_add,
            Operation::Subtract => Z3_algebraic_sub,
            Operation::Multiply => Z3_algebraic_mul,
            Operation::Divide => Z3_algebraic_div,
        };
        calculate(left, right, |context, left, right| {
            // SAFETY: see the note in `context`. Both are algebraic, and no divisor is zero.
            let result = context.keep(unsafe { operate(context.raw, left, right) })?;
            context.number(result)
        })
    }

    fn compare(&self, left: &Number, right: &Number) -> Ordering {
        calculate(left, right, |context, left, right| {
            // SAFETY: see the note in `context`. Both are algebraic.
            let (less, greater) = unsafe {
                (
                    Z3_algebraic_lt(context.raw, left, right),
                    Z3_algebraic_gt(context.raw, left, right),
                )
            };
            Ok(greater.cmp(&less))
        })
    }
}

/// The real root at this place from the least, if the polynomial has one there.
#[cfg(feature = "serde")]
pub(crate) fn find_root(polynomial: &[Number], root: usize) -> Option<Number> {
    let is_proper = polynomial.len() > 1 && polynomial.last().is_some_and(|it| !it.is_zero());
    if !is_proper || !polynomial.iter().all(Number::is_integer) {
        return None;
    }
    calculate(&Number::ZERO, &Number::ZERO, |context, _, _| {
        let roots = context.roots(polynomial).unwrap_or_default();
        Ok(roots.get(root).and_then(|root| context.number(*root).ok()))
    })
}

/// An event outlives its run, so this has a context of its own.
fn calculate<T>(
    left: &Number,
    right: &Number,
    work: impl FnOnce(&mut Context, Z3_ast, Z3_ast) -> Result<T, Failure>,
) -> T {
    thread_local! {
        static CALCULATOR: RefCell<Option<Context>> = const { RefCell::new(None) };
    }
    // In a thread-local's destructor the calculator may be gone, and each call makes its own.
    let result = (CALCULATOR.try_with(RefCell::take).ok().flatten())
        .map_or_else(Context::new, Ok)
        .and_then(|mut context| {
            let (left, right) = (
                context.numeral(left, Kind::Real)?,
                context.numeral(right, Kind::Real)?,
            );
            let result = work(&mut context, left, right)?;
            context.release();
            let _ = CALCULATOR.try_with(|kept| kept.replace(Some(context)));
            Ok(result)
        });
    result.unwrap_or_else(|_| panic!("z3 failed to calculate with {left} and {right}"))
}
