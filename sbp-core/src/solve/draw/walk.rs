//! A random solution among too many to list: random disjuncts, then a random value for each
//! variable in turn, always keeping a solution in hand.

use fastrand::Rng;

use super::formulas::{compared, completed};
use super::numbers;
use crate::error::Error;
use crate::formula::{Assignment, Expr, Kind, Number, Op, Valuation, Variable};
use crate::solve::Solver;
use crate::solve::budgets;
use crate::solve::propagation::{End, Interval, Propagator, System};

struct Walk<'a> {
    solver: &'a mut Solver,
    asserted: &'a [Expr],
    /// The question's other formulas, and what has been decided.
    demands: Vec<Expr>,
    values: Assignment,
    questions: usize,
    rng: &'a mut Rng,
}

/// `found` is a solution, with a value for each variable.
pub(super) fn walk(
    solver: &mut Solver,
    asserted: &[Expr],
    extra: &[Expr],
    found: Assignment,
    rng: &mut Rng,
) -> Result<Assignment, Error> {
    let mut walk = Walk {
        solver,
        asserted,
        demands: extra.to_vec(),
        values: found,
        questions: 0,
        rng,
    };
    walk.choose_disjuncts()?;
    let (mut variables, mut ranges): (Vec<_>, _) = (walk.values.variables().collect(), None);
    while let Some(variable) = take_random(&mut variables, walk.rng) {
        // Ranges that have gone stale are wider than they might be, which is safe.
        if walk.questions < budgets::QUESTIONS_IN_A_WALK {
            ranges = walk.ranges();
        }
        let known = ranges.iter().flatten().find(|known| known.0 == variable);
        let range = known.map_or_else(|| Interval::of(variable), |known| known.1.clone());
        walk.choose_value(variable, range)?;
    }
    Ok(walk.values)
}

impl Walk<'_> {
    fn hard(&self) -> impl Iterator<Item = &Expr> + Clone {
        self.asserted.iter().chain(&self.demands)
    }

    /// Adds `demand`, if a solution has it.
    fn commit(&mut self, demand: Expr) -> Result<bool, Error> {
        let holds = self.values.satisfies(&demand);
        if !holds && self.questions >= budgets::QUESTIONS_IN_A_WALK {
            return Ok(false);
        }
        self.demands.push(demand);
        if holds {
            return Ok(true);
        }
        self.questions += 1;
        let found = self.solver.solve(self.asserted, &self.demands)?;
        match &found {
            Some(values) => self.values = completed(values, self.hard()),
            None => drop(self.demands.pop()),
        }
        Ok(found.is_some())
    }

    fn choose_disjuncts(&mut self) -> Result<(), Error> {
        let mut pending = Vec::new();
        self.hard()
            .for_each(|formula| disjunctions(formula, true, &mut pending));
        for _ in 0..budgets::DISJUNCTIONS_IN_A_WALK {
            let Some(mut disjuncts) = take_random(&mut pending, self.rng) else {
                break;
            };
            for _ in 0..budgets::TRIES_IN_A_WALK {
                if let Some(disjunct) = take_random(&mut disjuncts, self.rng)
                    && self.commit(disjunct.clone())?
                {
                    disjunctions(&disjunct, true, &mut pending);
                    break;
                }
            }
        }
        Ok(())
    }

    fn ranges(&self) -> Option<Vec<(Variable, Interval)>> {
        let system = System::new(&[], self.hard(), &[], budgets::NODES_TO_DRAW).ok()?;
        let mut propagator = Propagator::new(&system, budgets::WORK_TO_DRAW)?;
        propagator.propagate().ok()?;
        let range = |(variable, column): (&Variable, &usize)| {
            (*variable, propagator.bounds[*column].clone())
        };
        Some(system.variables.iter().map(range).collect())
    }

    /// A miss cuts the range back toward the value in hand, so a lone interval comes out uniform.
    fn choose_value(&mut self, variable: Variable, mut range: Interval) -> Result<(), Error> {
        let (held, mut first_miss) = (self.value(variable), None);
        for _ in 0..budgets::TRIES_IN_A_WALK {
            let value = numbers::within(&range, self.rng);
            self.values.set(variable, value.clone());
            if !self.hard().all(|formula| self.values.satisfies(formula)) {
                self.values.set(variable, held.clone());
            }
            if self.commit(Expr::Var(variable).has_value(&value))? {
                return Ok(());
            }
            let upper = value > held;
            first_miss.get_or_insert((if upper { Op::Gt } else { Op::Lt }, value.clone()));
            range.narrow(upper, End { value, open: true });
        }
        // The values are scattered, so the solver may find one beyond the first guess.
        if let Some((op, value)) = first_miss
            && matches!(variable.kind(), Kind::Int | Kind::Real)
        {
            self.commit(compared(variable, op, value))?;
        }
        self.commit(Expr::Var(variable).has_value(&self.value(variable)))
            .map(drop)
    }

    fn value(&self, variable: Variable) -> Number {
        let value = self.values.value(variable);
        value.unwrap_or(&variable.domain().default).clone()
    }
}

fn take_random<T>(items: &mut Vec<T>, rng: &mut Rng) -> Option<T> {
    (!items.is_empty()).then(|| items.swap_remove(numbers::below(items.len(), rng)))
}

/// Adds the disjuncts of each conjunct that has some.
fn disjunctions(formula: &Expr, wanted: bool, found: &mut Vec<Vec<Expr>>) {
    formula.for_each_conjunct(wanted, &mut |part, wanted| {
        let cases = |test: &Expr, then: Expr, otherwise: Expr| {
            vec![
                Expr::all([test.clone(), then]),
                Expr::all([test.negation(), otherwise]),
            ]
        };
        match part.parts() {
            Some((Op::And | Op::Or, _)) => {
                let mut disjuncts = Vec::new();
                part.for_each_conjunct(!wanted, &mut |it, value| disjuncts.push(it.signed(!value)));
                // `f || !f` only mentions a variable, and must not skew its value.
                if !matches!(&disjuncts[..], [a, b] if *a == b.negation() || *b == a.negation()) {
                    found.push(disjuncts);
                }
            }
            Some((Op::Implies, [a, b])) if wanted => found.push(vec![a.negation(), b.clone()]),
            Some((Op::Implies, [a, b])) => found.push(vec![Expr::all([a.clone(), b.negation()])]),
            Some((Op::If, [test, a, b])) => {
                found.push(cases(test, a.signed(wanted), b.signed(wanted)))
            }
            Some((op @ (Op::Eq | Op::Ne), [a, b])) if a.is_boolean() => {
                let same = wanted == (op == Op::Eq);
                found.push(cases(a, b.signed(same), b.signed(!same)));
            }
            _ => {}
        }
    });
}
