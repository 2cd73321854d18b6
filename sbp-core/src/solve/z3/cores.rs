//! MaxSAT from the plain solver's unsat cores (the OLL algorithm).
//!
//! z3's optimizer can give a wrong optimum with no error, and on a large problem one query that
//! nothing is better takes far too long. Here each core is a plain query which proves that some
//! weight must be broken, and the answer stands only if it breaks no more than their sum.

use z3::ast::{self, Bool};

use super::context::Context;
use super::raw::RawSolver;
use super::strategy::Strategy;
use super::translate::Translator;
use super::{Failure, Z3};
use crate::formula::{Assignment, Expr, Layers, Number, Valuation, Variable};
use crate::solve::Claim;

/// A literal that is assumed, and that costs its weight to give up.
struct Assumption {
    literal: Bool,
    weight: Number,
    /// The formulas and the limit, if the literal says that at most so many of them hold.
    counts: Option<(Vec<Bool>, u32)>,
}

struct Cores<'a> {
    context: &'a mut Context,
    solver: &'a RawSolver,
    assumptions: Vec<Assumption>,
    /// The weight that every solution is proved to break.
    proved: Number,
}

impl Z3 {
    /// Values that satisfy `hard` and break the least total weight of `softs`.
    pub(super) fn max_smt(
        &mut self,
        hard: &[Expr],
        softs: &[(Expr, Number)],
    ) -> Result<Option<Assignment>, Failure> {
        let variables = Expr::variables_of(hard.iter().chain(softs.iter().map(|it| &it.0)));
        let (solver, context) = self.solver(Strategy::Incremental)?;
        let answer = solver.scoped(|| {
            let mut translator = Translator::new(context);
            let hard = translator.claim(&Claim::of(hard.iter().cloned()), &variables);
            let terms = Vec::from_iter(softs.iter().map(|(soft, _)| translator.formula(soft)));
            solver.assert(&hard)?;
            let mut cores = Cores {
                context,
                solver,
                assumptions: Vec::new(),
                proved: Number::ZERO,
            };
            for (term, (_, weight)) in terms.iter().zip(softs) {
                cores.assume(term, weight.clone(), None)?;
            }
            Ok(cores.solve(&variables)?.zip(Some(cores.proved)))
        })?;
        let Some((values, proved)) = answer else {
            return Ok(None);
        };
        let broken = (softs.iter()).filter(|(soft, _)| !Layers(&values, None).satisfies(soft));
        if broken.fold(Number::ZERO, |sum, (_, weight)| sum.plus(weight)) != proved {
            return Err(Failure::Broken("its answer is not the optimum".to_owned()));
        }
        Ok(Some(values))
    }
}

impl Cores<'_> {
    fn solve(&mut self, variables: &[Variable]) -> Result<Option<Assignment>, Failure> {
        // The heaviest go first, so that cores have like weights and split few of them.
        let mut threshold = self.next_threshold(None).unwrap_or(Number::ZERO);
        loop {
            let Some(relaxed) = self.disjoint_cores(&threshold)? else {
                return Ok(None);
            };
            if relaxed.is_empty() {
                match self.next_threshold(Some(&threshold)) {
                    Some(lower) => threshold = lower,
                    None => {
                        let variables = &mut variables.iter().copied();
                        return self.solver.values(self.context, variables).map(Some);
                    }
                }
            }
            for (formulas, limit, weight) in relaxed {
                let within = ast::atmost(&formulas, limit);
                self.assume(&within, weight, Some((formulas, limit)))?;
            }
        }
    }

    /// Half the greatest weight that is left below `threshold`.
    fn next_threshold(&self, threshold: Option<&Number>) -> Option<Number> {
        let weights = self.assumptions.iter().map(|assumed| &assumed.weight);
        let below = weights.filter(|weight| threshold.is_none_or(|threshold| *weight < threshold));
        let greatest = below.filter(|weight| !weight.is_zero()).max()?;
        Some(greatest.over(&2.into()))
    }

    /// Pays for cores until the assumptions from `threshold` up can all hold. Gives the counts to
    /// assume in their place, or `None` if there is no solution at all.
    fn disjoint_cores(&mut self, threshold: &Number) -> Result<Option<Vec<Relaxed>>, Failure> {
        let mut relaxed = Vec::new();
        loop {
            let is_heavy = |place: &usize| self.assumptions[*place].weight >= *threshold;
            let heavy = Vec::from_iter((0..self.assumptions.len()).filter(is_heavy));
            let literals = heavy.iter().map(|it| self.assumptions[*it].literal.clone());
            let Some(core) = self.solver.core(self.context, &Vec::from_iter(literals))? else {
                return Ok(Some(relaxed));
            };
            let core = Vec::from_iter(core.into_iter().map(|place| heavy[place]));
            let weights = core.iter().map(|place| &self.assumptions[*place].weight);
            let Some(least) = weights.min().cloned() else {
                return Ok(None);
            };
            self.proved = self.proved.plus(&least);
            let mut denials = Vec::new();
            for place in core {
                let assumed = &mut self.assumptions[place];
                assumed.weight = assumed.weight.minus(&least);
                if let Some((formulas, limit)) = &assumed.counts
                    && *limit as usize + 1 < formulas.len()
                {
                    relaxed.push((formulas.clone(), limit + 1, least.clone()));
                }
                denials.push(assumed.literal.not());
            }
            if denials.len() > 1 {
                relaxed.push((denials, 1, least));
            }
        }
    }

    fn assume(
        &mut self,
        formula: &Bool,
        weight: Number,
        counts: Option<(Vec<Bool>, u32)>,
    ) -> Result<(), Failure> {
        let literal = self.solver.guard(self.context, formula)?;
        self.assumptions.push(Assumption {
            literal,
            weight,
            counts,
        });
        Ok(())
    }
}

/// Formulas, how many of them may hold, and what it costs if more do.
type Relaxed = (Vec<Bool>, u32, Number);
