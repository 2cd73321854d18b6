//! The only module that names z3, and the only one with `unsafe` in it.
//!
//! It calls the C API through `z3-sys`, because each run needs a context of its own: the `z3`
//! crate shares one per thread, where runs would sway each other's answers and could not be
//! sent to another thread. It uses only functions that z3 4.8.12 has.

mod algebra;
mod context;
mod incremental;
mod numerals;
mod optimizer;
mod strategy;
mod translate;
mod watchdog;

use std::time::Instant;

use context::Context;
use incremental::Incremental;
pub(super) use optimizer::Infimum;
use optimizer::Optimizer;
use strategy::{Strategy, Z3Solver};
use translate::Translator;

use super::Claim;
use crate::formula::{Assignment, Expr, Kind, Layers, Valuation};

/// z3 keeps a little of every question, even after a pop. So it is replaced after this many.
const LIFETIME: u32 = 20_000;

pub(super) enum Failure {
    Timeout,
    Unknown(String),
    Broken(String),
}

/// One z3 context and its solvers. After a [`Failure`] it must be dropped.
pub(super) struct Z3 {
    incremental: Option<Incremental>,
    optimizer: Option<Optimizer>,
    others: Vec<(Strategy, Z3Solver)>,
    context: Context,
    questions: u32,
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
            questions: 0,
            depth: 0,
        })
    }

    pub fn is_worn(&self) -> bool {
        self.questions >= LIFETIME
    }

    pub fn set_deadline(&mut self, deadline: Option<Instant>) {
        self.context.deadline = deadline;
    }

    pub fn solve(
        &mut self,
        standing: &[Expr],
        extra: &[Expr],
    ) -> Result<Option<Assignment>, Failure> {
        let all = || standing.iter().chain(extra);
        if all().any(Expr::is_nonlinear) {
            return self.witness(&Claim::of(all().cloned()));
        }
        let answer = self.question(all(), |z3| {
            let incremental = match &mut z3.incremental {
                Some(incremental) => incremental,
                empty => empty.insert(Incremental::new(&mut z3.context)?),
            };
            incremental.solve(&mut z3.context, standing, extra)
        })?;
        answer.map(|values| checked(values, all())).transpose()
    }

    /// Decides what the incremental solver is weak at: products of variables, and quantifiers.
    pub fn witness(&mut self, claim: &Claim) -> Result<Option<Assignment>, Failure> {
        let formulas = claim.formulas();
        let nonlinear = formulas.iter().any(|formula| formula.is_nonlinear());
        let variables = claim.free_variables();
        let whole = variables
            .iter()
            .all(|variable| variable.kind() != Kind::Real);
        let strategies: &[_] = match (claim.never.is_empty(), nonlinear) {
            (true, _) if whole => &[Strategy::Brief, Strategy::Default, Strategy::Nonlinear],
            (true, _) => &[Strategy::Default, Strategy::Nonlinear],
            (false, false) => &[Strategy::Elimination, Strategy::Default],
            (false, true) => &[Strategy::QuantifiedNonlinear, Strategy::Default],
        };
        let answer = self.question(formulas, |z3| {
            let mut translator = Translator::arithmetic(&mut z3.context);
            let formula = translator.claim(claim, &variables)?;
            let mut decide = |strategy| {
                let solver = z3.solver(strategy)?;
                solver.scoped(&mut z3.context, |context| {
                    solver.assert(context, formula)?;
                    solver.answer(context, variables.iter().copied())
                })
            };
            let mut answer = decide(strategies[0]);
            for strategy in &strategies[1..] {
                if let Err(Failure::Unknown(_)) = answer {
                    answer = decide(*strategy);
                }
            }
            answer
        })?;
        answer
            .map(|values| checked(values, &claim.holds))
            .transpose()
    }

    /// If the formulas clash, the places of some that do, in order. Ranges are not assumed.
    pub fn unsat_core(&mut self, formulas: &[Expr]) -> Result<Option<Vec<usize>>, Failure> {
        let nonlinear = formulas.iter().any(Expr::is_nonlinear);
        self.question(formulas, |z3| {
            let solver = z3.solver(if nonlinear {
                Strategy::Default
            } else {
                Strategy::Incremental
            })?;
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
                if !nonlinear {
                    return solver.unsat_core(context, &asts);
                }
                asts.iter()
                    .try_for_each(|ast| solver.assert(context, *ast))?;
                Ok(solver
                    .answer(context, [])?
                    .is_none()
                    .then(|| (0..asts.len()).collect()))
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
        self.questions += 1;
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
