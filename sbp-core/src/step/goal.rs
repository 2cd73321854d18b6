//! What makes one allowed event better than another.

use crate::error::{Error, ErrorKind};
use crate::formula::{Evaluator, Expr, Number, Op, Valuation, Variable};
use crate::rules::Constraint;
use crate::scenario::Role;

#[derive(Clone)]
pub(crate) enum Goal {
    /// Formulas with weights. The best events break the least total weight.
    Soft(Vec<(Expr, Number)>),
    /// A `maximize` or `minimize`, and the term to make least for it.
    Objective(Constraint, Expr),
}

impl Goal {
    /// The term to make least.
    pub fn cost(&self) -> Expr {
        match self {
            Self::Soft(soft) => Expr::sum(soft.iter().map(|(formula, weight)| {
                Expr::if_else(formula.clone(), 0.into(), weight.clone().into())
            })),
            Self::Objective(_, cost) => cost.clone(),
        }
    }

    /// The error for a cost that has no least value, where `why` finishes the sentence.
    pub fn no_optimum(&self, why: &str) -> Error {
        match self {
            Self::Soft(_) => {
                Error::new(ErrorKind::NoOptimum, format!("the soft constraints {why}"))
            }
            Self::Objective(stated, _) => {
                let objective = stated.role.applied_to(stated.formula.expr());
                stated
                    .origin
                    .error(ErrorKind::NoOptimum, format!("`{objective}` {why}"))
            }
        }
    }

    /// The value of the objective as its scenario wrote it, at this cost.
    pub fn value_at(&self, cost: &Number) -> Number {
        match self {
            Self::Objective(stated, _) if stated.role == Role::Maximize => cost.negated(),
            _ => cost.clone(),
        }
    }
}

/// Goals in order: a later one only breaks the ties of those before it.
#[derive(Clone, Default)]
pub(crate) struct Goals(pub Vec<Goal>);

impl Goals {
    /// The rule's preferences, the scenarios' soft constraints, and then their objectives.
    #[inline]
    pub fn new(
        preferred: &[(Expr, Number)],
        stated: &[Constraint],
        inputs: &impl Valuation,
    ) -> Self {
        let preferred = preferred
            .iter()
            .map(|(formula, weight)| (formula.with_inputs(inputs), weight.clone()));
        let (mut soft, mut objectives) = (Vec::new(), Vec::new());
        for constraint in stated {
            let expr = constraint.formula.expr().with_inputs(inputs);
            match &constraint.role {
                Role::Soft(weight) => soft.push((expr, weight.clone())),
                Role::Maximize => objectives.push((constraint, Expr::unary(Op::Neg, expr))),
                _ => objectives.push((constraint, expr)),
            }
        }
        let soft = [preferred.collect(), soft]
            .into_iter()
            .filter(|soft: &Vec<_>| !soft.is_empty());
        let objectives = objectives
            .into_iter()
            .map(|(stated, cost)| Goal::Objective(stated.clone(), cost));
        Self(soft.map(Goal::Soft).chain(objectives).collect())
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn costs(&self) -> Vec<Expr> {
        self.0.iter().map(Goal::cost).collect()
    }

    /// The formulas and terms that the costs are made of.
    pub fn formulas(&self) -> impl Iterator<Item = &Expr> {
        self.0.iter().flat_map(|goal| {
            let (soft, cost) = match goal {
                Goal::Soft(soft) => (&soft[..], None),
                Goal::Objective(_, cost) => (&[][..], Some(cost)),
            };
            soft.iter().map(|(formula, _)| formula).chain(cost)
        })
    }

    /// Formulas such that an event which satisfies them all is a best one. Gives `None` if a goal
    /// is an objective, which has no such formula.
    pub fn ideal(&self) -> Option<Vec<Expr>> {
        let mut ideal = Vec::new();
        for goal in &self.0 {
            let Goal::Soft(soft) = goal else {
                return None;
            };
            ideal.extend(soft.iter().map(|(formula, _)| formula.clone()));
        }
        Some(ideal)
    }

    /// Formulas that hold for the events that are as good as `best`, given that none is better.
    /// A variable that `best` leaves out has its default.
    pub fn as_good_as(&self, best: &impl Valuation) -> Vec<Expr> {
        let bound = |cost: Expr| {
            let least = cost_of(&cost, best);
            Expr::binary(Op::Le, cost, least.into())
        };
        self.costs().into_iter().map(bound).collect()
    }
}

/// The value of `cost` under `values`. A variable that `values` leaves out has its default.
pub(crate) fn cost_of(cost: &Expr, values: &impl Valuation) -> Number {
    let value = Evaluator::new(&OrDefault(values)).number(cost);
    value.expect("every variable has a value, and a goal has no flaw")
}

struct OrDefault<'a, V>(&'a V);

impl<V: Valuation> Valuation for OrDefault<'_, V> {
    fn value(&self, variable: Variable) -> Option<&Number> {
        self.0.value(variable).or(Some(&variable.domain().default))
    }
}
