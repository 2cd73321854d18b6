//! Questions with quantifiers in them.

use crate::formula::{Expr, Kind, Op, Variable};
use crate::step::Goals;

/// Formulas that hold, and claims that no values make true.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub(crate) struct Claim {
    pub holds: Vec<Expr>,
    /// Claims that no values make true, each with its own variables, which hide any outer ones.
    pub never: Vec<(Vec<Variable>, Claim)>,
}

impl Claim {
    pub fn of(holds: impl IntoIterator<Item = Expr>) -> Self {
        Self {
            holds: holds.into_iter().collect(),
            never: Vec::new(),
        }
    }

    /// Adds that no choice of the solver's variables makes `other` true. The inputs, and the
    /// variables in `fixed`, keep their values.
    pub fn and_never(mut self, other: Self, fixed: &[Variable]) -> Self {
        let mut chosen = Expr::variables_of(&other.holds);
        chosen.retain(|variable| !variable.is_input() && !fixed.contains(variable));
        self.never.push((chosen, other));
        self
    }

    /// Every formula, at any depth.
    pub fn formulas(&self) -> Vec<&Expr> {
        let inner = self.never.iter().flat_map(|(_, claim)| claim.formulas());
        self.holds.iter().chain(inner).collect()
    }

    /// The variables that an answer gives values to.
    pub fn free_variables(&self) -> Vec<Variable> {
        let mut free = Expr::variables_of(&self.holds);
        for variable in Expr::variables_of(self.formulas()) {
            if variable.is_input() && !free.contains(&variable) {
                free.push(variable);
            }
        }
        free
    }
}

impl Goals {
    /// The claim that the event satisfies `hard`, and that no other which does is better.
    pub fn best_among(&self, hard: &[Expr]) -> Claim {
        let mut claim = Claim::of(hard.iter().cloned());
        if self.is_empty() {
            return claim;
        }
        let (mut levels, mut better) = (Vec::new(), Expr::Bool(false));
        for cost in self.costs().into_iter().rev() {
            let level = Variable::auxiliary(if cost.is_real() {
                Kind::Real
            } else {
                Kind::Int
            });
            let compare = |op| Expr::binary(op, cost.clone(), Expr::Var(level));
            better = Expr::any([compare(Op::Lt), Expr::all([compare(Op::Eq), better])]);
            claim.holds.push(compare(Op::Eq));
            levels.push(level);
        }
        claim.and_never(Claim::of(hard.iter().cloned().chain([better])), &levels)
    }
}
