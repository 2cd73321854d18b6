//! Optimising against the clock, for [`Model::optimize_within`](crate::Model::optimize_within).

use std::time::Instant;

use super::solver::Method;
use super::{Goals, Solver};
use crate::deadline::{self, TimedOut};
use crate::error::{Error, ErrorKind};
use crate::formula::{Assignment, Expr, Layers, Number, Op};
use crate::step::cost_of;

impl Solver {
    /// Like [`Self::solve_best`], but at the cutoff it gives the best values found so far. With
    /// `has_preferences` the first goal is part of the rule, and so is always met in full.
    pub fn solve_best_in_time(
        &mut self,
        asserted: &[Expr],
        extra: &[Expr],
        goals: &Goals,
        has_preferences: bool,
    ) -> Result<Option<Assignment>, Error> {
        let (preferences, optional) = goals.0.split_at(has_preferences.into());
        if !self.cutoff.is_set() || optional.is_empty() {
            return self.solve_best(asserted, extra, goals);
        }
        let (mut extra, goals) = (extra.to_vec(), Goals(optional.to_vec()));
        if has_preferences {
            let preferences = Goals(preferences.to_vec());
            let Some(values) = self.solve_best(asserted, &extra, &preferences)? else {
                return Ok(None);
            };
            extra.extend(preferences.as_good_as(&values));
        }
        let method: Method = |solver, asserted, extra, goals| {
            let mut answer = match solver.shortcut(asserted, extra, goals, true)? {
                Some(answer) => answer,
                None => solver.best_by_z3_in_time(asserted, extra, goals)?,
            };
            if let Some(values) = &mut answer {
                super::strings::empty_open_strings(values, [asserted, extra], goals);
            }
            Ok(answer)
        };
        self.answer_by(method, asserted, &extra, &goals)
    }

    /// What `work` gives, unless it needs more than one part in `parts` of the time to the cutoff.
    pub fn before_cutoff<T>(
        &mut self,
        parts: u32,
        work: impl FnOnce(&mut Self) -> Result<T, Error>,
    ) -> Result<Option<T>, Error> {
        let Some(cutoff) = self.cutoff.at else {
            return work(self).map(Some);
        };
        let now = Instant::now();
        if now >= cutoff {
            return Ok(None);
        }
        let end = now + (cutoff - now) / parts;
        self.in_time(|solver| match deadline::until(Some(end), || work(solver)) {
            Ok(Err(error)) if error.kind() == ErrorKind::Timeout => Ok(None),
            Ok(answer) => answer.map(Some),
            Err(TimedOut) => Ok(None),
        })
    }

    /// An exact search by z3 has nothing to show until it ends, so it gets half of the time. The
    /// other half goes to asking for ever better values.
    fn best_by_z3_in_time(
        &mut self,
        asserted: &[Expr],
        extra: &[Expr],
        goals: &Goals,
    ) -> Result<Option<Assignment>, Error> {
        let Some(mut best) = self.solve(asserted, extra)? else {
            return Ok(None);
        };
        if let Some(optimum) = self.before_cutoff(2, |it| it.optimum(asserted, extra, goals))? {
            return Ok(optimum);
        }
        let mut extra = extra.to_vec();
        for cost in goals.costs() {
            let cost_at = |values: &Assignment| cost_of(&cost, &Layers(values, None));
            // Each success asks for twice its gain next, and a failure for any gain at all.
            let mut stride = Number::ZERO;
            loop {
                if self.cutoff.stops_search() {
                    return Ok(Some(best));
                }
                let least = cost_at(&best);
                let better = Expr::binary(Op::Lt, cost.clone(), least.minus(&stride).into());
                let demands = [&extra[..], &[better]].concat();
                let parts = if stride.is_zero() { 1 } else { 3 };
                match self.before_cutoff(parts, |it| it.solve_by_z3(asserted, &demands))? {
                    Some(Some(values)) => {
                        stride = least.minus(&cost_at(&values)).times(&2.into());
                        best = values;
                    }
                    Some(None) if stride.is_zero() => break,
                    _ => stride = Number::ZERO,
                }
            }
            extra.push(Expr::binary(Op::Le, cost.clone(), cost_at(&best).into()));
        }
        Ok(Some(best))
    }
}
