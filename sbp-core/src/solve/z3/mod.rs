//! The only module that names z3, and the only one with `unsafe` in it.
//!
//! It calls the C API through `z3-sys`, because each run needs a context of its own: the `z3`
//! crate shares one per thread, where runs would sway each other's answers and could not be
//! sent to another thread. It uses only functions that z3 4.8.12 has.

mod algebra;
mod context;
mod cores;
mod failure;
mod incremental;
mod numerals;
mod optimizer;
mod reachability;
mod strategy;
mod translate;
mod watchdog;

use std::time::Instant;

#[cfg(feature = "serde")]
pub(crate) use algebra::find_root;
use context::Context;
pub(super) use failure::Failure;
use incremental::Incremental;
pub(super) use optimizer::Infimum;
use optimizer::Optimizer;
pub(super) use reachability::{Reachability, without_quantifiers};
use strategy::{Strategy, Z3Solver};
use translate::Translator;

use super::Claim;
use super::history::Query;
use crate::formula::{Assignment, Expr, Kind, Layers, Valuation, Variable};

/// What z3 says to a [`Query`].
#[derive(Clone, Default)]
pub(super) struct Answer {
    pub values: Option<Assignment>,
    pub infimum: Option<Infimum>,
}

/// One z3 context and its solvers. After a [`Failure`] it must be dropped.
pub(super) struct Z3 {
    incremental: Option<Incremental>,
    optimizer: Option<Optimizer>,
    others: Vec<(Strategy, Z3Solver)>,
    context: Context,
    /// Of the deepest formula so far.
    depth: u32,
}

// SAFETY: a context may move between threads if only one uses it at a time. Every pointer into
// this context is inside this struct, and all its methods take `&mut self`.
unsafe impl Send for Z3 {}

impl Z3 {
    pub fn start() -> Result<Self, Failure> {
        Ok(Self {
            incremental: None,
            optimizer: None,
            others: Vec::new(),
            context: Context::new()?,
            depth: 0,
        })
    }

    pub fn set_deadline(&mut self, deadline: Option<Instant>) {
        self.context.deadline = deadline;
    }

    pub fn answer(&mut self, query: &Query) -> Result<Answer, Failure> {
        let values = match query {
            Query::Solve { asserted, extra } => self.solve(asserted, extra)?,
            Query::Witness(claim) => self.witness(claim)?,
            Query::MaxSmt { hard, softs } => self.max_smt(hard, softs)?,
            Query::Minimize { hard, cost } => return self.minimize(hard, cost),
        };
        Ok(Answer {
            values,
            infimum: None,
        })
    }

    fn solve(&mut self, asserted: &[Expr], extra: &[Expr]) -> Result<Option<Assignment>, Failure> {
        let all = || asserted.iter().chain(extra);
        if all().any(Expr::is_nonlinear) {
            return self.witness(&Claim::of(all().cloned()));
        }
        let answer = self.question(all(), |z3| {
            let incremental = match &mut z3.incremental {
                Some(incremental) => incremental,
                empty => empty.insert(Incremental::new(&mut z3.context)?),
            };
            incremental.solve(&mut z3.context, asserted, extra)
        })?;
        answer.map(|values| checked(values, all())).transpose()
    }

    /// Decides what the incremental solver is weak at: products of variables, quantifiers, and
    /// bounds on counts.
    fn witness(&mut self, claim: &Claim) -> Result<Option<Assignment>, Failure> {
        let answer = self.decide(claim, &claim.free_variables())?;
        answer
            .map(|values| checked(values, &claim.holds))
            .transpose()
    }

    /// Values for `variables`, within their ranges, from the first strategy that has an answer.
    fn decide(
        &mut self,
        claim: &Claim,
        variables: &[Variable],
    ) -> Result<Option<Assignment>, Failure> {
        let formulas = claim.formulas();
        let nonlinear = formulas.iter().any(|formula| formula.is_nonlinear());
        let whole = Expr::variables_of(&claim.holds)
            .iter()
            .all(|variable| variable.kind() != Kind::Real);
        let strategies = Strategy::in_turn(!claim.never.is_empty(), nonlinear, whole);
        self.question(formulas, |z3| {
            let mut translator = match claim.never.is_empty() && !nonlinear {
                true => Translator::relaxable(&mut z3.context),
                false => Translator::arithmetic(&mut z3.context),
            };
            let formula = translator.claim(claim, variables)?;
            let mut decide = |strategy| {
                let ask = |context: &mut Context, solver: Z3Solver| {
                    solver.assert(context, formula)?;
                    match solver.answer(context, variables.iter().copied())? {
                        None if strategy == Strategy::Bits => Err(Failure::Unknown(String::new())),
                        answer => Ok(answer),
                    }
                };
                if claim.never.is_empty() {
                    let solver = z3.solver(strategy)?;
                    return solver.scoped(&mut z3.context, |context| ask(context, solver));
                }
                // The tactics for quantifiers keep state from one question to the next.
                (z3.context).briefly(|context| Z3Solver::new(context, strategy), ask)
            };
            let mut answer = decide(strategies[0]);
            for strategy in &strategies[1..] {
                if let Err(Failure::Unknown(_)) = answer {
                    answer = decide(*strategy);
                }
            }
            answer
        })
    }

    /// If the formulas clash, the places of some that do, in order. Ranges are not assumed.
    pub fn unsat_core(&mut self, formulas: &[Expr]) -> Result<Option<Vec<usize>>, Failure> {
        if formulas.iter().any(Expr::is_nonlinear) {
            let mut variables = Expr::variables_of(formulas);
            variables.retain(|variable| matches!(variable.kind(), Kind::Enum(_)));
            let found = self.decide(&Claim::of(formulas.iter().cloned()), &variables)?;
            return Ok(found.is_none().then(|| (0..formulas.len()).collect()));
        }
        self.question(formulas, |z3| {
            let solver = z3.solver(Strategy::Incremental)?;
            solver.scoped(&mut z3.context, |context| {
                for variable in Expr::variables_of(formulas) {
                    if matches!(variable.kind(), Kind::Enum(_)) {
                        let bounds = Translator::new(context).term(&variable.bounds())?;
                        solver.assert(context, bounds)?;
                    }
                }
                let mut translator = Translator::arithmetic(context);
                let asts: Vec<_> = formulas
                    .iter()
                    .map(|formula| translator.term(formula))
                    .collect::<Result<_, _>>()?;
                solver.unsat_core(context, &asts)
            })
        })
    }

    fn solver(&mut self, strategy: Strategy) -> Result<Z3Solver, Failure> {
        if let Some((_, solver)) = self.others.iter().find(|(known, _)| *known == strategy) {
            return Ok(*solver);
        }
        let solver = Z3Solver::new(&mut self.context, strategy)?;
        self.others.push((strategy, solver));
        Ok(solver)
    }

    /// Runs `ask` before the deadline, on a stack deep enough for z3 to recurse over `formulas`.
    fn question<'a, T>(
        &mut self,
        formulas: impl IntoIterator<Item = &'a Expr>,
        ask: impl FnOnce(&mut Self) -> Result<T, Failure>,
    ) -> Result<T, Failure> {
        self.depth = formulas
            .into_iter()
            .map(Expr::depth)
            .fold(self.depth, u32::max);
        let room = (512 << 10) + self.depth as usize * (4 << 10);
        let watch = self.context.watch()?;
        let answer = stacker::maybe_grow(room, room + (8 << 20), || ask(self));
        self.context.release();
        if watch.end() {
            Err(Failure::Timeout)
        } else {
            answer
        }
    }
}

/// No event is built on z3's word alone.
fn checked<'a>(
    values: Assignment,
    formulas: impl IntoIterator<Item = &'a Expr>,
) -> Result<Assignment, Failure> {
    if let Some((variable, _)) = (values.iter()).find(|(it, value)| !it.domain().contains(value)) {
        let reason = format!("its answer has `{variable}` outside its range");
        return Err(Failure::Broken(reason));
    }
    let total = Layers(&values, None);
    match formulas
        .into_iter()
        .find(|formula| !total.satisfies(formula))
    {
        Some(formula) => Err(Failure::Broken(format!(
            "its answer does not satisfy `{}`",
            crate::formula::Abridged(formula)
        ))),
        None => Ok(values),
    }
}
