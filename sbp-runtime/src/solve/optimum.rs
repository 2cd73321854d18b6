//! Finding a best event, or finding that there is none.
//!
//! z3's optimizer answers `sat` with an arbitrary value when an objective has no best one, and
//! is not exact on nonlinear problems. So its answer is a proposal, which stands once the plain
//! solver finds nothing better.

use super::z3::Infimum;
use super::{Goal, Goals, Solver};
use crate::error::Error;
use crate::formula::{Assignment, Evaluator, Expr, Kind, Layers, Number, Op, Valuation};

/// A whole-valued cost that falls by more than 2 to this power is taken to have no bound.
const DOUBLINGS: u32 = 256;

impl Solver {
    pub(super) fn optimum(
        &mut self,
        standing: &[Expr],
        extra: &[Expr],
        goals: &Goals,
    ) -> Result<Option<Assignment>, Error> {
        if let Some(ideal) = goals.ideal()
            && let Some(values) = self.ask(|z3| z3.solve(standing, &[extra, &ideal].concat()))?
        {
            return Ok(Some(values));
        }
        let Some(mut best) = self.ask(|z3| z3.solve(standing, extra))? else {
            return Ok(None);
        };
        let mut search = Search {
            solver: self,
            standing,
            extra: extra.to_vec(),
        };
        for goal in &goals.0 {
            let cost = goal.cost();
            if cost.has_variables() {
                best = search.least(goal, &cost, best)?;
                search.extra.push(at_most(&cost, value(&cost, &best)));
            }
        }
        Ok(Some(best))
    }
}

struct Search<'a> {
    solver: &'a mut Solver,
    standing: &'a [Expr],
    extra: Vec<Expr>,
}

impl Search<'_> {
    fn least(
        &mut self,
        goal: &Goal,
        cost: &Expr,
        mut best: Assignment,
    ) -> Result<Assignment, Error> {
        let hard = [self.standing, &self.extra].concat();
        let mut infimum = None;
        if !hard.iter().chain([cost]).any(Expr::is_nonlinear) {
            if let Goal::Soft(wishes) = goal {
                return self.solver.ask(|z3| z3.break_least(&hard, wishes));
            }
            // Where integers are divided, z3's optimizer can creep to a far bound in small steps.
            if !cost.is_real()
                && hard.iter().chain([cost]).any(Expr::rounds)
                && let Some(least) = self.descend(cost, best.clone())?
            {
                return Ok(least);
            }
            let (values, bound) = self.solver.ask(|z3| z3.minimize(&hard, cost))?;
            // Over Booleans it is MaxSAT, which is exact, and which a plain solver is slow to confirm.
            let boolean = Expr::variables_of([cost])
                .iter()
                .all(|variable| variable.kind() == Kind::Bool);
            if boolean
                && matches!(&bound, Infimum::Reached(least) if *least == value(cost, &values))
            {
                return Ok(values);
            }
            (best, infimum) = (values, Some(bound));
        }
        if let Some(Infimum::Reached(bound) | Infimum::Approached(bound)) = &infimum
            && *bound < value(cost, &best)
        {
            match self.with(at_most(cost, bound.clone()))? {
                Some(values) => best = values,
                None if matches!(infimum, Some(Infimum::Approached(_)))
                    && self.nears(cost, bound)? =>
                {
                    let why = format!(
                        "has no best value: it comes ever closer to {}, and never reaches it",
                        goal.value_at(bound)
                    );
                    return Err(goal.no_optimum(&why));
                }
                None => {}
            }
        }
        let Some(better) = self.with(Expr::binary(
            Op::Lt,
            cost.clone(),
            value(cost, &best).into(),
        ))?
        else {
            return Ok(best);
        };
        let far_below = at_most(cost, value(cost, &better).minus(&far()));
        let (found, why) = match infimum {
            Some(Infimum::Unbounded) if self.with(far_below)?.is_some() => (None, "is unbounded"),
            _ if cost.is_real() => (
                self.solver
                    .witness(&Goals(vec![goal.clone()]).best_among(&hard))?,
                "is unbounded, or never reaches its bound",
            ),
            _ => (self.descend(cost, better)?, "is unbounded"),
        };
        found.ok_or_else(|| goal.no_optimum(&format!("has no best value: it {why}")))
    }

    /// Whether the cost gets very close to `bound`.
    fn nears(&mut self, cost: &Expr, bound: &Number) -> Result<bool, Error> {
        let margin = Number::from_f64(1e-80).unwrap_or(Number::ONE);
        Ok(self.with(at_most(cost, bound.plus(&margin)))?.is_some())
    }

    /// Lowers a whole-valued cost by strides that double, and then halve.
    fn descend(&mut self, cost: &Expr, mut best: Assignment) -> Result<Option<Assignment>, Error> {
        let (mut stride, mut doublings, two) = (Number::ONE, Some(0), Number::from(2));
        loop {
            match self.with(at_most(cost, value(cost, &best).minus(&stride)))? {
                Some(values) if self.runs_away(cost, &best, &values) => return Ok(None),
                Some(values) => best = values,
                None if stride == Number::ONE => return Ok(Some(best)),
                None => (stride, doublings) = (stride.quotient(&two), None),
            }
            match &mut doublings {
                Some(DOUBLINGS) => return Ok(None),
                Some(count) => (stride, *count) = (stride.times(&two), *count + 1),
                None => {}
            }
        }
    }

    /// Whether going on from `from` through `to`, very far, is allowed and gains as much. z3 is
    /// slow to find such large values in a nonlinear problem, and evaluation can confirm them.
    fn runs_away(&self, cost: &Expr, from: &Assignment, to: &Assignment) -> bool {
        let far = far();
        let mut beyond = to.clone();
        for (variable, end) in to.iter() {
            if let (Kind::Int | Kind::Real, Some(start)) = (variable.kind(), from.value(variable)) {
                let moved = end.plus(&end.minus(start).times(&far));
                if variable.domain().contains(&moved) {
                    beyond.set(variable, moved);
                }
            }
        }
        let gain = at_most(cost, value(cost, from).minus(&far));
        let mut demands = self.standing.iter().chain(&self.extra).chain([&gain]);
        demands.all(|formula| Layers(&beyond, None).satisfies(formula))
    }

    fn with(&mut self, formula: Expr) -> Result<Option<Assignment>, Error> {
        let extra = [&self.extra[..], &[formula]].concat();
        self.solver.ask(|z3| z3.solve(self.standing, &extra))
    }
}

/// A gain so large that a cost which allows it is taken to have no bound.
fn far() -> Number {
    Number::from_f64(1e80).unwrap_or(Number::ONE)
}

fn value(cost: &Expr, values: &Assignment) -> Number {
    (Evaluator::new(&Layers(values, None)).number(cost))
        .expect("inputs were replaced by their values")
}

fn at_most(cost: &Expr, bound: Number) -> Expr {
    Expr::binary(Op::Le, cost.clone(), bound.into())
}
