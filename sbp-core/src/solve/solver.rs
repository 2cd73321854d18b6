//! The one seam to the solver. Below it stand the shortcuts and z3.
//!
//! An answer depends on the question and on [`Solver::history`], and on nothing else.

use std::time::{Duration, Instant};

use super::backend::Backend;
use super::budgets;
use super::history::{History, Query};
use super::listing::Listing;
use super::shortcuts;
use super::z3::{Answer, Failure};
use super::{Claim, Cutoff, Goals};
use crate::deadline::{self, Deadline, TimedOut};
use crate::error::{Error, ErrorKind};
use crate::formula::{Assignment, Expr, Op, Variable};

/// A way to answer a question: what is asserted, what is extra, and the goals.
pub(super) type Method =
    fn(&mut Solver, &[Expr], &[Expr], &Goals) -> Result<Option<Assignment>, Error>;

pub(crate) struct Solver {
    pub(super) has_shortcuts: bool,
    pub(super) backend: Backend,
    pub cutoff: Cutoff,
    pub deadline: Deadline,
    /// Set while an executor takes the step.
    #[cfg(feature = "tokio")]
    pub offload: Option<Box<super::Offload>>,
    /// A time that no step may run past.
    pub horizon: Option<Instant>,
}

impl Solver {
    /// Without `shortcuts`, z3 answers every question.
    pub fn new(timeout: Duration, shortcuts: bool) -> Self {
        Self::resume(timeout, shortcuts, History::default())
    }

    /// A solver that answers as the one that gave `history` would. It puts the history's
    /// questions to z3 again when it first needs z3.
    pub fn resume(timeout: Duration, shortcuts: bool, history: History) -> Self {
        Self {
            has_shortcuts: shortcuts,
            backend: Backend::new(timeout, shortcuts, history),
            deadline: Deadline::new(timeout),
            cutoff: Cutoff::default(),
            #[cfg(feature = "tokio")]
            offload: None,
            horizon: None,
        }
    }

    /// All that could sway a later answer.
    pub fn history(&self) -> History {
        self.backend.history()
    }

    /// Grants the whole timeout anew.
    pub fn begin_step(&mut self) {
        self.backend.end_step();
        self.deadline.restart();
        self.cutoff.begin_step();
        #[cfg(feature = "tokio")]
        if let Some(spent) = self.offload.as_mut().and_then(|it| it.begin_try()) {
            self.deadline.resume(spent);
        }
    }

    /// Keeps no more than a resting run may. `musts` are the formulas that the run holds anyway.
    pub fn rest<'a>(&mut self, had_event: bool, musts: impl Iterator<Item = &'a Expr>) {
        if self.backend.has_session() {
            self.backend.rest(had_event, musts);
        }
    }

    /// Forgets what this step has asked z3.
    pub fn roll_back(&mut self) {
        self.backend.roll_back();
    }

    /// Runs `work` under the step's deadline.
    pub fn in_time<T>(
        &mut self,
        work: impl FnOnce(&mut Self) -> Result<T, Error>,
    ) -> Result<T, Error> {
        let mut deadline = self.deadline;
        deadline.horizon = self.horizon;
        let result = deadline.enforce(|| work(self));
        self.deadline = deadline;
        result.unwrap_or_else(|TimedOut| Err(self.timed_out()))
    }

    #[cold]
    pub fn timed_out(&self) -> Error {
        self.backend.error(Failure::Timeout)
    }

    /// Whether the latest error only stands for an answer that has yet to come.
    pub fn is_suspended(&self) -> bool {
        #[cfg(feature = "tokio")]
        return self.offload.as_ref().is_some_and(|it| it.is_suspended);
        #[cfg(not(feature = "tokio"))]
        false
    }

    /// A solver that goes on with the step. This one is left as the step found it.
    #[cfg(feature = "tokio")]
    pub(super) fn split_off(&mut self) -> Self {
        Self {
            backend: self.backend.split_off(),
            cutoff: self.cutoff,
            ..Self::new(self.deadline.timeout, self.has_shortcuts)
        }
    }

    /// Answers by `method`, under the step's deadline.
    pub(super) fn answer_by(
        &mut self,
        method: Method,
        asserted: &[Expr],
        extra: &[Expr],
        goals: &Goals,
    ) -> Result<Option<Assignment>, Error> {
        self.in_time(|solver| {
            deadline::check();
            #[cfg(feature = "tokio")]
            if let Some(mut offload) = solver.offload.take() {
                let answer = deadline::uninterrupted(|| {
                    offload.answer(solver, (asserted, extra, goals), method)
                });
                solver.offload = Some(offload);
                return answer;
            }
            method(solver, asserted, extra, goals)
        })
    }

    /// How many questions z3 has been asked.
    pub fn calls(&self) -> u64 {
        self.backend.calls
    }

    /// Values for the variables of the formulas that satisfy them all, if there are any.
    /// `asserted` stays in z3, in the hope that the next question has them too.
    pub fn solve(
        &mut self,
        asserted: &[Expr],
        extra: &[Expr],
    ) -> Result<Option<Assignment>, Error> {
        self.solve_best(asserted, extra, &Goals::default())
    }

    /// Like [`Self::solve`], with values that are best by `goals`.
    pub fn solve_best(
        &mut self,
        asserted: &[Expr],
        extra: &[Expr],
        goals: &Goals,
    ) -> Result<Option<Assignment>, Error> {
        self.answer_by(Self::best, asserted, extra, goals)
    }

    fn best(
        &mut self,
        asserted: &[Expr],
        extra: &[Expr],
        goals: &Goals,
    ) -> Result<Option<Assignment>, Error> {
        let mut answer = match self.shortcut(asserted, extra, goals, false)? {
            Some(answer) => answer,
            _ if goals.is_empty() => self.solve_by_z3(asserted, extra)?,
            _ => self.optimum(asserted, extra, goals)?,
        };
        if let Some(values) = &mut answer {
            super::strings::empty_open_strings(values, [asserted, extra], goals);
        }
        Ok(answer)
    }

    /// The shortcuts' answer, unless they leave the question to z3.
    pub(super) fn shortcut(
        &mut self,
        asserted: &[Expr],
        extra: &[Expr],
        goals: &Goals,
        may_cut_off: bool,
    ) -> Result<Option<Option<Assignment>>, Error> {
        let cutoff = if may_cut_off {
            &mut self.cutoff
        } else {
            &mut Cutoff::default()
        };
        match self
            .has_shortcuts
            .then(|| shortcuts::solve(asserted, extra, goals, cutoff))
        {
            Some(Ok(answer)) => Ok(Some(answer)),
            Some(Err(why)) => why
                .no_optimum(&[asserted, extra], &goals.0)
                .map_or(Ok(None), Err),
            None => Ok(None),
        }
    }

    /// Every assignment of `variables` that satisfies `hard`, once each and in a fixed order, with
    /// no z3. They include those of `hard`, and an input among them is an unknown like another.
    /// `None` without shortcuts, if there are more than `most`, or if it would take long.
    pub fn list(
        &mut self,
        hard: &[Expr],
        variables: &[Variable],
        most: usize,
    ) -> Option<Vec<Assignment>> {
        self.has_shortcuts.then_some(())?;
        let list = |_: &mut Self| Ok(Listing::new(hard, variables, most, budgets::WORK_TO_LIST));
        let listing = self.in_time(list).ok()?.ok()?;
        Some(
            (0..listing.count())
                .map(|place| listing.solution(place))
                .collect(),
        )
    }

    /// Values for the claim's free variables that make it true, if there are any.
    pub fn witness(&mut self, claim: &Claim) -> Result<Option<Assignment>, Error> {
        if claim.never.is_empty() {
            return self.solve(&claim.holds, &[]);
        }
        let Some(values) = self.query(Query::Witness(claim.clone()))?.values else {
            return Ok(None);
        };
        // Evaluation cannot check a quantifier, but a question with one quantifier fewer can.
        for (hidden, denied) in &claim.never {
            let mut denied = denied.clone();
            let seen = values.iter().filter(|(known, _)| !hidden.contains(known));
            denied.holds.extend(seen.map(|(variable, value)| {
                Expr::binary(
                    Op::Eq,
                    Expr::Var(variable),
                    variable.constant(value.clone()),
                )
            }));
            if self.witness(&denied)?.is_some() {
                let text = "the solver failed: its answer does not satisfy a quantified formula";
                return Err(Error::new(ErrorKind::Solver, text.to_owned()));
            }
        }
        Ok(Some(values))
    }

    pub(super) fn solve_by_z3(
        &mut self,
        asserted: &[Expr],
        extra: &[Expr],
    ) -> Result<Option<Assignment>, Error> {
        let query = Query::Solve {
            asserted: self.backend.reuse_if_equal(asserted),
            extra: extra.to_vec(),
        };
        Ok(self.query(query)?.values)
    }

    pub(super) fn query(&mut self, query: Query) -> Result<Answer, Error> {
        self.in_time(|solver| solver.backend.answer(query))
    }
}
