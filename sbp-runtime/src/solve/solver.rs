//! A run's dealings with the solver: one z3, started when first needed, under one time limit.

use std::time::{Duration, Instant};

use super::memo::{Memo, Question};
use super::z3::{Failure, Z3};
use super::{Claim, Goals};
use crate::error::{Error, ErrorKind};
use crate::formula::{Assignment, Expr};

pub(crate) struct Solver {
    z3: Option<Z3>,
    memo: Option<Memo>,
    timeout: Duration,
    /// When this step first needed z3.
    since: Option<Instant>,
    /// A time that no step may run past.
    pub horizon: Option<Instant>,
    calls: u64,
}

impl Solver {
    /// With `remember`, a question that was asked before gets the same answer, without z3.
    pub fn new(timeout: Duration, remember: bool) -> Self {
        Self {
            z3: None,
            memo: remember.then(Memo::default),
            timeout,
            since: None,
            horizon: None,
            calls: 0,
        }
    }

    /// Grants the whole timeout anew.
    #[inline]
    pub fn begin_step(&mut self) {
        self.since = None;
    }

    /// Forgets all that could sway a later answer.
    pub fn restart(&mut self) {
        *self = Self {
            calls: self.calls,
            ..Self::new(self.timeout, self.memo.is_some())
        };
    }

    pub fn calls(&self) -> u64 {
        self.calls
    }

    /// Values for the variables of the formulas that satisfy them all, if there are any.
    /// The `standing` ones stay asserted, in the hope that the next question has them too.
    pub fn solve(
        &mut self,
        standing: &[Expr],
        extra: &[Expr],
    ) -> Result<Option<Assignment>, Error> {
        self.solve_best(standing, extra, &Goals::default())
    }

    /// Like [`Self::solve`], with values that are best by `goals`.
    pub fn solve_best(
        &mut self,
        standing: &[Expr],
        extra: &[Expr],
        goals: &Goals,
    ) -> Result<Option<Assignment>, Error> {
        let question = self.memo.is_some().then(|| Question {
            hard: [standing, extra].concat(),
            costs: goals.costs(),
        });
        if let Some((memo, question)) = self.memo.as_ref().zip(question.as_ref())
            && let Some(answer) = memo.recall(question)
        {
            return Ok(answer.clone());
        }
        let answer = match goals.is_empty() {
            true => self.ask(|z3| z3.solve(standing, extra))?,
            false => self.optimum(standing, extra, goals)?,
        };
        if let Some((memo, question)) = self.memo.as_mut().zip(question) {
            memo.remember(question, &answer);
        }
        Ok(answer)
    }

    /// Values for the claim's free variables that make it true, if there are any.
    pub fn witness(&mut self, claim: &Claim) -> Result<Option<Assignment>, Error> {
        match claim.never.is_empty() {
            true => self.solve(&claim.holds, &[]),
            false => self.ask(|z3| z3.witness(claim)),
        }
    }

    pub(super) fn ask<T>(
        &mut self,
        question: impl FnOnce(&mut Z3) -> Result<T, Failure>,
    ) -> Result<T, Error> {
        self.calls += 1;
        let z3 = self
            .z3
            .take()
            .filter(|z3| !z3.is_worn())
            .map_or_else(Z3::start, Ok);
        let deadline = self
            .since
            .get_or_insert_with(Instant::now)
            .checked_add(self.timeout);
        let deadline = deadline.into_iter().chain(self.horizon).min();
        // After a failure z3 is in no known state, so the next question starts another.
        let answer = z3.and_then(|mut z3| {
            z3.set_deadline(deadline);
            let answer = question(&mut z3)?;
            self.z3 = Some(z3);
            Ok(answer)
        });
        answer.map_err(|failure| match failure {
            Failure::Timeout => Error::new(
                ErrorKind::Timeout,
                format!(
                    "the solver timed out: it did not finish the step within {:?} \
                     (`Model::timeout` sets this limit)",
                    self.timeout
                ),
            ),
            Failure::Unknown(reason) => Error::new(
                ErrorKind::Solver,
                format!("the solver could not decide the step, and answered `unknown`: {reason}"),
            ),
            Failure::Broken(reason) => {
                Error::new(ErrorKind::Solver, format!("the solver failed: {reason}"))
            }
        })
    }
}
