//! The only module that names z3. It uses only functions that z3 4.8.12 has.
//!
//! z3 runs on the threads of a [`Pool`], never on the caller's, because it does not always heed
//! an interrupt.

mod algebra;
mod context;
mod cores;
mod counts;
mod failure;
mod incremental;
mod numerals;
mod optimizer;
mod pool;
#[allow(unsafe_code, reason = "z3 is a C library")]
mod raw;
mod reachability;
mod strategy;
mod terms;
mod translate;
mod worker;

use std::sync::Arc;

#[cfg(feature = "serde")]
pub(crate) use algebra::find_root;
use context::Context;
pub(super) use failure::Failure;
use incremental::Incremental;
pub(super) use optimizer::Infimum;
pub(super) use pool::{Lease, Pool, SessionId};
use raw::RawSolver;
use reachability::Reachability;
use strategy::Strategy;
use translate::Translator;
use worker::Control;

use super::Claim;
use super::history::Query;
use crate::formula::{Abridged, Assignment, Expr, Kind, Layers, Valuation, Variable};

/// What z3 says to a [`Query`].
#[derive(Clone, Default)]
pub(super) struct Answer {
    pub values: Option<Assignment>,
    pub infimum: Option<Infimum>,
    /// The places of some formulas that clash, in order.
    pub core: Option<Vec<usize>>,
}

impl Answer {
    /// Checks the values against the query, since no event is built on z3's word alone.
    pub fn checked(mut self, query: &Query) -> Result<Self, Failure> {
        let Some(values) = &self.values else {
            return Ok(self);
        };
        let (first, second): (&[Expr], &[Expr]) = match query {
            Query::Solve { asserted, extra } => (asserted, extra),
            Query::Witness(claim) => (&claim.holds, &[]),
            Query::Minimize { hard, .. } | Query::MaxSmt { hard, .. } => (hard, &[]),
            Query::UnsatCore(_) => return Ok(self),
        };
        let outside = (values.iter()).find(|(it, value)| !it.domain().contains(value));
        let is_broken = |formula: &&Expr| !Layers(values, None).satisfies(formula);
        let reason = match (outside, first.iter().chain(second).find(is_broken)) {
            (Some((variable, _)), _) => format!("its answer has `{variable}` outside its range"),
            (_, Some(formula)) => format!("its answer does not satisfy `{}`", Abridged(formula)),
            (None, None) => return Ok(self),
        };
        // In z3 5.5 the optimizer's values can break a strict bound.
        self.values = None;
        let is_proposal = matches!(query, Query::Minimize { .. });
        is_proposal.then_some(self).ok_or(Failure::Broken(reason))
    }
}

/// One z3 context and its solvers, on a worker. After a [`Failure`] it is in no known state.
pub(super) struct Z3 {
    incremental: Option<Incremental>,
    /// The incremental solver that takes pseudo-Boolean forms.
    counting: Option<Incremental>,
    has_counting_failed: bool,
    optimizer: Option<z3::Optimize>,
    others: Vec<(Strategy, RawSolver)>,
    reachability: Option<Reachability>,
    context: Context,
    /// The depth of the deepest formula that this context has been given.
    depth: u32,
}

impl Z3 {
    fn new(control: Arc<Control>) -> Self {
        Self {
            incremental: None,
            counting: None,
            has_counting_failed: false,
            optimizer: None,
            others: Vec::new(),
            reachability: None,
            context: Context::new(control),
            depth: 0,
        }
    }

    /// The answer has yet to be [checked](Answer::checked).
    pub fn answer(&mut self, query: &Query) -> Result<Answer, Failure> {
        self.question(query.formulas(), |z3| {
            let mut answer = Answer::default();
            match query {
                Query::Solve { asserted, extra } => answer.values = z3.solve(asserted, extra)?,
                Query::Witness(claim) => {
                    answer.values = z3.decide(claim, &claim.free_variables())?
                }
                Query::MaxSmt { hard, softs } => answer.values = z3.max_smt(hard, softs)?,
                Query::Minimize { hard, cost } => answer = z3.minimize(hard, cost)?,
                Query::UnsatCore(formulas) => answer.core = z3.unsat_core(formulas)?,
            }
            Ok(answer)
        })
    }

    /// All the work of this context so far, by z3's own count.
    pub fn effort_spent(&mut self) -> Result<u64, Failure> {
        self.solver(Strategy::Meter)?.0.effort_spent()
    }

    /// Whether constraints stay asserted, so that later questions cost less than the first.
    pub fn is_incremental(&self) -> bool {
        self.incremental.is_some() || self.counting.is_some()
    }

    fn solve(&mut self, asserted: &[Expr], extra: &[Expr]) -> Result<Option<Assignment>, Failure> {
        let all = || asserted.iter().chain(extra);
        if all().any(Expr::is_nonlinear) {
            let claim = Claim::of(all().cloned());
            return self.decide(&claim, &claim.free_variables());
        }
        if !self.has_counting_failed
            && let Some(effort) = counts::effort(all())
        {
            let mut counting = self
                .counting
                .take()
                .map_or_else(|| Incremental::new(true), Ok)?;
            counting.solver.configure(Some(effort), &[])?;
            match counting.solve(&mut self.context, asserted, extra) {
                Err(Failure::Unknown(_)) => self.has_counting_failed = true,
                answer => {
                    self.counting = Some(counting);
                    return answer;
                }
            }
        }
        let incremental = match &mut self.incremental {
            Some(incremental) => incremental,
            empty => empty.insert(Incremental::new(false)?),
        };
        incremental.solve(&mut self.context, asserted, extra)
    }

    /// Decides what the incremental solver is weak at: products of variables, quantifiers, and
    /// bounds on counts. It gives values for `variables`, within their ranges, from the first
    /// strategy that has an answer.
    fn decide(
        &mut self,
        claim: &Claim,
        variables: &[Variable],
    ) -> Result<Option<Assignment>, Failure> {
        let nonlinear = claim.formulas().iter().any(|it| it.is_nonlinear());
        let whole = Expr::variables_of(&claim.holds)
            .iter()
            .all(|variable| variable.kind() != Kind::Real);
        let mut translator = match claim.never.is_empty() && !nonlinear {
            true => Translator::relaxable(&mut self.context),
            false => Translator::arithmetic(&mut self.context),
        };
        let formula = translator.claim(claim, variables);
        Strategy::in_turn(!claim.never.is_empty(), nonlinear, whole, |strategy| {
            let ask = |solver: &RawSolver, context: &mut Context| {
                solver.assert(&formula)?;
                match solver.answer(context, &mut variables.iter().copied())? {
                    None if strategy == Strategy::Bits => Err(Failure::Unknown(String::new())),
                    answer => Ok(answer),
                }
            };
            if claim.never.is_empty() {
                let (solver, context) = self.solver(strategy)?;
                return solver.scoped(|| ask(solver, context));
            }
            // The tactics for quantifiers keep state from one question to the next.
            ask(&RawSolver::of(strategy)?, &mut self.context)
        })
    }

    /// If the formulas clash, the places of some that do, in order. Ranges are not assumed.
    fn unsat_core(&mut self, formulas: &[Expr]) -> Result<Option<Vec<usize>>, Failure> {
        let mut enums = Expr::variables_of(formulas);
        enums.retain(|variable| matches!(variable.kind(), Kind::Enum(_)));
        if formulas.iter().any(Expr::is_nonlinear) {
            let found = self.decide(&Claim::of(formulas.iter().cloned()), &enums)?;
            return Ok(found.is_none().then(|| (0..formulas.len()).collect()));
        }
        let (solver, context) = self.solver(Strategy::Incremental)?;
        solver.scoped(|| {
            let mut translator = Translator::arithmetic(context);
            solver.assert(&translator.claim(&Claim::default(), &enums))?;
            let terms = Vec::from_iter(formulas.iter().map(|it| translator.formula(it)));
            let literals = terms.iter().map(|term| solver.guard(context, term));
            let literals: Vec<_> = literals.collect::<Result<_, _>>()?;
            solver.core(context, &literals)
        })
    }

    fn solver(&mut self, strategy: Strategy) -> Result<(&RawSolver, &mut Context), Failure> {
        let known = self.others.iter().position(|it| it.0 == strategy);
        let place = known.unwrap_or(self.others.len());
        if known.is_none() {
            self.others.push((strategy, RawSolver::of(strategy)?));
        }
        Ok((&self.others[place].1, &mut self.context))
    }

    /// Runs `ask` on a stack deep enough for z3 to recurse over `formulas`.
    fn question<T>(&mut self, formulas: Vec<&Expr>, ask: impl FnOnce(&mut Self) -> T) -> T {
        self.depth = (formulas.into_iter().map(Expr::depth)).fold(self.depth, u32::max);
        self.context.auxiliaries = 0;
        let room = (512 << 10) + self.depth as usize * (4 << 10);
        stacker::maybe_grow(room, room + (8 << 20), || ask(self))
    }
}
