//! z3's optimizer, given one linear goal at a time and constraints known to be satisfiable.

use std::ffi::CString;

use z3_sys::*;

use super::context::{Context, text};
use super::strategy::verdict;
use super::translate::Translator;
use super::{Failure, Z3, checked};
use crate::formula::{Assignment, Expr, Number, Variable};
use crate::solve::Claim;

/// What the optimizer says of a cost's greatest lower bound.
pub(in crate::solve) enum Infimum {
    Reached(Number),
    Approached(Number),
    Unbounded,
}

/// Its context owns it.
#[derive(Clone, Copy)]
pub(super) struct Optimizer(Z3_optimize);

impl Z3 {
    /// Values that satisfy `hard` and break the least total weight of `wishes`.
    pub fn break_least(
        &mut self,
        hard: &[Expr],
        wishes: &[(Expr, Number)],
    ) -> Result<Assignment, Failure> {
        let goal: Vec<&Expr> = wishes.iter().map(|(wish, _)| wish).collect();
        let values = self.optimize(hard, &goal, |context, optimizer, variables| {
            for (wish, weight) in wishes {
                let wish = Translator::new(context).term(wish)?;
                let weight = context.made(CString::new(weight.to_string()).ok())?;
                // SAFETY: see the note in `context`. z3 copies the weight.
                unsafe {
                    Z3_optimize_assert_soft(context.raw, optimizer.0, wish, weight.as_ptr(), None)
                };
                context.status()?;
            }
            optimizer.answer(context, variables)
        })?;
        checked(values, hard)
    }

    /// Values that satisfy `hard`, and what `cost` can come down to. They need not reach that.
    pub fn minimize(
        &mut self,
        hard: &[Expr],
        cost: &Expr,
    ) -> Result<(Assignment, Infimum), Failure> {
        let (values, infimum) = self.optimize(hard, &[cost], |context, optimizer, variables| {
            let cost = Translator::new(context).term(cost)?;
            // SAFETY: see the note in `context`.
            let objective = unsafe { Z3_optimize_minimize(context.raw, optimizer.0, cost) };
            context.status()?;
            let values = optimizer.answer(context, variables)?;
            // SAFETY: see the note in `context`. The index is the one that z3 gave.
            let parts = context.keep_all(unsafe {
                Z3_optimize_get_lower_as_vector(context.raw, optimizer.0, objective)
            })?;
            let parts: Vec<Number> = parts
                .into_iter()
                .map(|part| context.number(part))
                .collect::<Result<_, _>>()?;
            let infimum = match &parts[..] {
                [infinite, value, tiny] if infinite.is_zero() && tiny.is_zero() => {
                    Infimum::Reached(value.clone())
                }
                [infinite, value, _] if infinite.is_zero() => Infimum::Approached(value.clone()),
                _ => Infimum::Unbounded,
            };
            Ok((values, infimum))
        })?;
        Ok((checked(values, hard)?, infimum))
    }

    fn optimize<T>(
        &mut self,
        hard: &[Expr],
        goal: &[&Expr],
        pursue: impl FnOnce(&mut Context, Optimizer, &[Variable]) -> Result<T, Failure>,
    ) -> Result<T, Failure> {
        let all = || hard.iter().chain(goal.iter().copied());
        let variables = Expr::variables_of(all());
        self.question(all(), |z3| {
            let context = &mut z3.context;
            let optimizer = match z3.optimizer {
                Some(optimizer) => optimizer,
                None => *z3.optimizer.insert(Optimizer::new(context)?),
            };
            let hard =
                Translator::new(context).claim(&Claim::of(hard.iter().cloned()), &variables)?;
            // SAFETY: see the note in `context`.
            unsafe {
                Z3_optimize_push(context.raw, optimizer.0);
                Z3_optimize_assert(context.raw, optimizer.0, hard);
            }
            context.status()?;
            let result = pursue(context, optimizer, &variables)?;
            // SAFETY: see the note in `context`. This undoes the push above.
            unsafe { Z3_optimize_pop(context.raw, optimizer.0) };
            Ok(result)
        })
    }
}

impl Optimizer {
    fn new(context: &mut Context) -> Result<Self, Failure> {
        // SAFETY: see the note in `context`.
        let optimizer = unsafe { Z3_mk_optimize(context.raw) };
        context
            .own(optimizer, Z3_optimize_inc_ref, Z3_optimize_dec_ref)
            .map(Self)
    }

    fn answer(self, context: &mut Context, variables: &[Variable]) -> Result<Assignment, Failure> {
        let raw = context.raw;
        // SAFETY: see the note in `context`. There are no assumptions to read.
        let model = unsafe {
            let answer = Z3_optimize_check(raw, self.0, 0, std::ptr::null());
            if !verdict(context, answer, || {
                text(Z3_optimize_get_reason_unknown(raw, self.0))
            })? {
                return Err(Failure::Broken("its optimizer lost a solution".to_owned()));
            }
            Z3_optimize_get_model(raw, self.0)
        };
        context.values(model, variables.iter().copied())
    }
}
