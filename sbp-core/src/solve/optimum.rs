//! Finding a best event, or finding that there is none.
//!
//! z3's optimizer answers `sat` with an arbitrary value when an objective has no best one, and
//! is not always exact. So its answer is a proposal, which stands once the plain solver finds
//! nothing better.

use super::budgets;
use super::history::Query;
use super::linear::tiny;
use super::shortcuts::why_no_optimum;
use super::z3::Infimum;
use super::{Claim, Goal, Goals, Solver};
use crate::error::{Error, ErrorKind};
use crate::formula::{Assignment, Evaluator, Expr, Kind, Layers, Number, Op, Valuation, Variable};

impl Solver {
    /// Values that satisfy `hard` and that no others beat, by a question with a quantifier.
    fn best_of_all(&mut self, goal: &Goal, hard: &[Expr]) -> Result<Option<Assignment>, Error> {
        let found = self.witness(&Goals(vec![goal.clone()]).best_among(hard))?;
        // The claim has a variable of its own for the cost, which is no part of an event.
        let own = Expr::variables_of(hard.iter().chain([&goal.cost()]));
        Ok(found.map(|found| {
            let values = found.iter().filter(|(variable, _)| own.contains(variable));
            values.map(|(it, value)| (it, value.clone())).collect()
        }))
    }

    pub(super) fn optimum(
        &mut self,
        asserted: &[Expr],
        extra: &[Expr],
        goals: &Goals,
    ) -> Result<Option<Assignment>, Error> {
        if let Some(ideal) = goals.ideal()
            && let Some(values) = self.solve_by_z3(asserted, &[extra, &ideal].concat())?
        {
            return Ok(Some(values));
        }
        let Some(mut best) = self.solve_by_z3(asserted, extra)? else {
            return Ok(None);
        };
        let mut search = Descent {
            solver: self,
            asserted,
            extra: extra.to_vec(),
            counts: false,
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

struct Descent<'a> {
    solver: &'a mut Solver,
    asserted: &'a [Expr],
    extra: Vec<Expr>,
    /// Whether a cost so far is a weighted count of conditions.
    counts: bool,
}

impl Descent<'_> {
    fn least(
        &mut self,
        goal: &Goal,
        cost: &Expr,
        mut best: Assignment,
    ) -> Result<Assignment, Error> {
        let hard = [self.asserted, &self.extra].concat();
        let softs = match goal {
            Goal::Soft(softs) => Some(softs.clone()),
            _ => as_softs(cost),
        };
        self.counts |= softs.is_some();
        let mut infimum = None;
        if let Some(softs) = softs.as_ref().filter(|_| is_linear(&hard, cost)) {
            // Cores are quick on clauses, and exponentially slow against a limit on a count.
            if softs.len() > budgets::CONDITIONS_IN_ARITHMETIC || !hard.iter().any(limits_a_count) {
                let softs = softs.clone();
                let answer = self.solver.query(Query::MaxSmt { hard, softs })?;
                return answer.values.ok_or_else(lost_solution);
            }
        }
        if let Some(softs) = &softs
            && let Some(whole) = in_whole_units(cost, softs)
        {
            return self.descend(&whole, best, true)?.ok_or_else(lost_solution);
        }
        if is_linear(&hard, cost) {
            // On integers, z3's optimizer can creep to its bound in small steps.
            let bounded = Expr::variables_of([cost]).into_iter().all(is_bounded);
            if !cost.is_real()
                && (bounded || hard.iter().chain([cost]).any(Expr::rounds))
                && let Some(least) = self.descend(cost, best.clone(), false)?
            {
                return Ok(least);
            }
            let (hard, cost) = (hard.clone(), cost.clone());
            let proposal = self.solver.query(Query::Minimize { hard, cost })?;
            (best, infimum) = (proposal.values.unwrap_or(best), proposal.infimum);
        }
        if let Some(Infimum::Reached(bound) | Infimum::Approached(bound)) = &infimum
            && *bound < value(cost, &best)
        {
            match self.with(at_most(cost, bound.clone()))? {
                Some(values) => best = values,
                None if matches!(infimum, Some(Infimum::Approached(_)))
                    && let Some(near) = self.with(at_most(cost, bound.plus(&tiny())))? =>
                {
                    return Err(goal.approached(bound, &[&hard], &near));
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
                self.solver.best_of_all(goal, &hard)?,
                "is unbounded, or never reaches its bound",
            ),
            _ => (self.descend(cost, better, false)?, "is unbounded"),
        };
        let plainly = || goal.no_optimum(&format!("has no best value: it {why}"));
        found.ok_or_else(|| why_no_optimum(&hard, goal).unwrap_or_else(plainly))
    }

    /// Lowers a whole-valued cost by strides that double, and then halve. `None` if it has no bound.
    fn descend(
        &mut self,
        cost: &Expr,
        mut best: Assignment,
        bounded: bool,
    ) -> Result<Option<Assignment>, Error> {
        let (mut stride, mut doublings, two) = (Number::ONE, Some(0), Number::from(2));
        loop {
            match self.with(at_most(cost, value(cost, &best).minus(&stride)))? {
                Some(values) if !bounded && self.runs_away(cost, &best, &values) => {
                    return Ok(None);
                }
                Some(values) => best = values,
                None if stride == Number::ONE => return Ok(Some(best)),
                None => (stride, doublings) = (stride.quotient(&two), None),
            }
            match &mut doublings {
                Some(budgets::DOUBLINGS) if !bounded => return Ok(None),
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
        let mut demands = self.asserted.iter().chain(&self.extra).chain([&gain]);
        demands.all(|formula| Layers(&beyond, None).satisfies(formula))
    }

    fn with(&mut self, formula: Expr) -> Result<Option<Assignment>, Error> {
        let extra = [&self.extra[..], &[formula]].concat();
        if !self.counts {
            return self.solver.solve_by_z3(self.asserted, &extra);
        }
        let claim = Claim::of([self.asserted, &extra].concat());
        Ok(self.solver.query(Query::Witness(claim))?.values)
    }
}

fn is_linear(hard: &[Expr], cost: &Expr) -> bool {
    !hard.iter().chain([cost]).any(Expr::is_nonlinear)
}

fn is_bounded(variable: Variable) -> bool {
    let domain = variable.domain();
    !domain.contains(&far()) && !domain.contains(&far().negated())
}

/// The cost as weighted `soft`s, but for a constant, if it is a sum of choices between constants.
fn as_softs(cost: &Expr) -> Option<Vec<(Expr, Number)>> {
    let mut softs = Vec::new();
    let mut pending = vec![(cost, Number::ONE)];
    // A formula that shares its parts can be too large to walk.
    while let Some((term, factor)) = pending.pop().filter(|_| cost.size() < 1 << 24) {
        match term.parts() {
            None if !term.has_variables() => {}
            Some((Op::Add, terms)) => pending.extend(terms.iter().map(|it| (it, factor.clone()))),
            Some((Op::Sub, [a, b])) => pending.extend([(b, factor.negated()), (a, factor)]),
            Some((Op::Neg, [a])) => pending.push((a, factor.negated())),
            Some((Op::Mul, [Expr::Number(by), a] | [a, Expr::Number(by)])) => {
                pending.push((a, factor.times(by)));
            }
            Some((Op::If, [condition, Expr::Number(then), Expr::Number(otherwise)])) => {
                let rise = then.minus(otherwise).times(&factor);
                let soft = condition.signed(rise < Number::ZERO);
                softs.push((soft, rise.negated().max(rise)));
            }
            _ => return None,
        }
    }
    softs.retain(|(_, weight)| !weight.is_zero());
    Some(softs).filter(|softs| !softs.is_empty())
}

/// A multiple of the cost, any two values of which differ by a whole number.
fn in_whole_units(cost: &Expr, softs: &[(Expr, Number)]) -> Option<Expr> {
    let mut scale = Number::ONE;
    for (_, weight) in softs {
        scale = scale.times(&weight.times(&scale).fraction()?.1);
    }
    Some(Expr::binary(Op::Mul, scale.into(), cost.clone()))
}

/// Whether it compares a sum of several terms, or a count, with a limit.
fn limits_a_count(formula: &Expr) -> bool {
    let (mut pending, mut left) = (vec![formula], 100_000);
    while let Some(part) = pending.pop().filter(|_| left > 0) {
        left -= 1;
        match part.parts() {
            Some((Op::Add | Op::Sub | Op::Distinct, _)) => return true,
            Some((Op::AtMost | Op::AtLeast, args)) if args.len() > 4 => return true,
            Some((_, args)) => pending.extend(args),
            None => {}
        }
    }
    false
}

fn lost_solution() -> Error {
    let text = "the solver failed: it lost a solution that it had found";
    Error::new(ErrorKind::Solver, text.to_owned())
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
