//! z3's optimizer, given one linear cost and constraints known to be satisfiable. What it says is
//! only a proposal.

use z3_sys::*;

use super::context::{Context, text};
use super::strategy::verdict;
use super::translate::Translator;
use super::{Answer, Failure, Z3, checked};
use crate::formula::{Expr, Number, Variable};
use crate::solve::Claim;

/// What the optimizer says of a cost's greatest lower bound.
#[derive(Clone)]
pub(in crate::solve) enum Infimum {
    Reached(Number),
    Approached(Number),
    Unbounded,
}

/// Its context owns it.
#[derive(Clone, Copy)]
pub(super) struct Optimizer(Z3_optimize);

impl Z3 {
    /// What `cost` can come down to, and perhaps values that satisfy `hard`. They need not reach it.
    pub(super) fn minimize(&mut self, hard: &[Expr], cost: &Expr) -> Result<Answer, Failure> {
        let all = || hard.iter().chain([cost]);
        let variables = Expr::variables_of(all());
        let mut answer = self.question(all(), |z3| {
            let context = &mut z3.context;
            let optimizer = match z3.optimizer {
                Some(optimizer) => optimizer,
                None => *z3.optimizer.insert(Optimizer::new(context)?),
            };
            let mut translator = Translator::new(context);
            let hard = translator.claim(&Claim::of(hard.iter().cloned()), &variables)?;
            let cost = translator.term(cost)?;
            // SAFETY: see the note in `context`.
            let objective = unsafe {
                Z3_optimize_push(context.raw, optimizer.0);
                Z3_optimize_assert(context.raw, optimizer.0, hard);
                context.status()?;
                Z3_optimize_minimize(context.raw, optimizer.0, cost)
            };
            context.status()?;
            let answer = optimizer.answer(context, objective, &variables)?;
            // SAFETY: see the note in `context`. This undoes the push above.
            unsafe { Z3_optimize_pop(context.raw, optimizer.0) };
            Ok(answer)
        })?;
        // In z3 5.5 the values can break a strict bound.
        answer.values = answer.values.and_then(|values| checked(values, hard).ok());
        Ok(answer)
    }
}

impl Optimizer {
    fn new(context: &mut Context) -> Result<Self, Failure> {
        let raw = context.raw;
        // SAFETY: see the note in `context`.
        let optimizer = unsafe { Z3_mk_optimize(raw) };
        let optimizer = context.own(optimizer, Z3_optimize_inc_ref, Z3_optimize_dec_ref)?;
        // Its SAT engine gives wrong optima, and its rewriting of small integers is very slow.
        let params = context.params(&[c"enable_sat", c"elim_01"])?;
        // SAFETY: see the note in `context`.
        unsafe { Z3_optimize_set_params(raw, optimizer, params) };
        context.status()?;
        Ok(Self(optimizer))
    }

    fn answer(
        self,
        context: &mut Context,
        objective: u32,
        variables: &[Variable],
    ) -> Result<Answer, Failure> {
        let raw = context.raw;
        // SAFETY: see the note in `context`. There are no assumptions to read, and the
        // objective's index is the one that z3 gave.
        let (values, parts) = unsafe {
            let answer = Z3_optimize_check(raw, self.0, 0, std::ptr::null());
            let reason = || text(Z3_optimize_get_reason_unknown(raw, self.0));
            match verdict(context, answer, reason) {
                Ok(true) => {}
                Ok(false) | Err(Failure::Unknown(_)) => return Ok(Answer::default()),
                Err(failure) => return Err(failure),
            }
            let model = Z3_optimize_get_model(raw, self.0);
            let values = context.values(model, variables.iter().copied())?;
            let parts = Z3_optimize_get_lower_as_vector(raw, self.0, objective);
            (values, context.keep_all(parts)?)
        };
        let parts = parts.into_iter().map(|part| context.number(part));
        let infimum = match &parts.collect::<Result<Vec<_>, _>>()?[..] {
            [infinite, value, tiny] if infinite.is_zero() && tiny.is_zero() => {
                Infimum::Reached(value.clone())
            }
            [infinite, value, _] if infinite.is_zero() => Infimum::Approached(value.clone()),
            _ => Infimum::Unbounded,
        };
        Ok(Answer {
            values: Some(values),
            infimum: Some(infimum),
        })
    }
}
