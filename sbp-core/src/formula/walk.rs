//! Taking formulas apart, and rebuilding them with other leaves.

use foldhash::{HashMap, HashSet};

use super::notation::Notation;
use super::{Expr, Number, Op, Valuation, Variable};

/// The shared nodes that a walk has met. Most walks meet none, and make no set.
type Met<T> = Option<HashSet<T>>;

impl Expr {
    /// Calls `visit` for each variable from left to right, perhaps more than once.
    pub(crate) fn for_each_variable(&self, visit: &mut dyn FnMut(Variable)) {
        self.visit_variables(&mut None, visit);
    }

    fn visit_variables(&self, met: &mut Met<usize>, visit: &mut dyn FnMut(Variable)) {
        match self {
            Self::Var(variable) => visit(*variable),
            Self::Node(node)
                if node
                    .shared()
                    .is_none_or(|id| met.get_or_insert_default().insert(id)) =>
            {
                node.descend(|| {
                    node.args
                        .iter()
                        .for_each(|arg| arg.visit_variables(met, visit))
                });
            }
            _ => {}
        }
    }

    /// The distinct variables of `formulas`, in the order that they first appear.
    pub(crate) fn variables_of<'a>(formulas: impl IntoIterator<Item = &'a Self>) -> Vec<Variable> {
        Self::collect_variables(&mut formulas.into_iter())
    }

    fn collect_variables(formulas: &mut dyn Iterator<Item = &Self>) -> Vec<Variable> {
        let (mut found, mut known, mut met) = (Vec::new(), None::<HashSet<_>>, None);
        for formula in formulas {
            formula.visit_variables(&mut met, &mut |variable| {
                let new = match found.len() {
                    ..16 => !found.contains(&variable),
                    _ => known
                        .get_or_insert_with(|| found.iter().copied().collect())
                        .insert(variable),
                };
                if new {
                    found.push(variable);
                }
            });
        }
        found
    }

    /// Calls `visit(part, value)` for the parts that must each have their value exactly when
    /// this formula has the value `wanted`. It sees through `!`, so `!(a || b)` has two.
    #[inline]
    pub(crate) fn for_each_conjunct<'a>(
        &'a self,
        wanted: bool,
        visit: &mut impl FnMut(&'a Self, bool),
    ) {
        let (part, wanted) = match self.parts() {
            Some((Op::Not, [negated])) => (negated, !wanted),
            _ => (self, wanted),
        };
        match part.is_connective() {
            true => part.visit_conjuncts(wanted, false, &mut None, visit),
            false => visit(part, wanted),
        }
    }

    #[inline]
    fn is_connective(&self) -> bool {
        matches!(self.parts(), Some((Op::Not | Op::And | Op::Or, _)))
    }

    /// Like [`Self::for_each_conjunct`], but a pattern or a comparison of compound values stays
    /// whole.
    pub(crate) fn for_each_written_conjunct<'a>(&'a self, visit: &mut impl FnMut(&'a Self, bool)) {
        self.visit_conjuncts(true, true, &mut None, visit);
    }

    fn visit_conjuncts<'a>(
        &'a self,
        wanted: bool,
        as_written: bool,
        met: &mut Met<(usize, bool)>,
        visit: &mut dyn FnMut(&'a Self, bool),
    ) {
        let Self::Node(node) = self else {
            return visit(self, wanted);
        };
        if node
            .shared()
            .is_some_and(|id| !met.get_or_insert_default().insert((id, wanted)))
        {
            return;
        }
        node.descend(|| match (node.op, wanted) {
            _ if as_written && !matches!(node.written, Notation::Plain) => visit(self, wanted),
            (Op::Not, _) => node.args[0].visit_conjuncts(!wanted, as_written, met, visit),
            (Op::And, true) | (Op::Or, false) => {
                for arg in &node.args {
                    // A large part may be shared, and is then visited only once.
                    match arg.is_connective() || arg.size() > 64 {
                        true => arg.visit_conjuncts(wanted, as_written, met, visit),
                        false => visit(arg, wanted),
                    }
                }
            }
            _ => visit(self, wanted),
        });
    }

    /// This formula if `wanted` is true, and otherwise its negation.
    #[inline]
    pub(crate) fn signed(&self, wanted: bool) -> Self {
        if wanted {
            self.clone()
        } else {
            self.negation()
        }
    }

    /// The formula that this term has `value`.
    pub(crate) fn has_value(&self, value: &Number) -> Self {
        match self {
            _ if self.is_boolean() => self.signed(!value.is_zero()),
            Self::Var(variable) => {
                Self::binary(Op::Eq, self.clone(), variable.constant(value.clone()))
            }
            _ => Self::binary(Op::Eq, self.clone(), value.clone().into()),
        }
    }

    /// Recognises a pin: a formula that has the value `wanted` exactly when one variable equals a
    /// term in which the solver has no say, such as `v` or `v == input + 1`. It gives the variable
    /// and the term.
    #[inline]
    pub(crate) fn pin(&self, wanted: bool) -> Option<(Variable, &Self)> {
        match self {
            Self::Var(variable) if wanted => Some((*variable, &Self::Bool(true))),
            Self::Var(variable) => Some((*variable, &Self::Bool(false))),
            Self::Node(node) if node.op == if wanted { Op::Eq } else { Op::Ne } => {
                match &node.args[..] {
                    [Self::Var(variable), term] if !term.has_choices() => Some((*variable, term)),
                    [term, Self::Var(variable)] if !term.has_choices() => Some((*variable, term)),
                    _ => None,
                }
            }
            _ => None,
        }
    }

    /// Calls `visit` with variables and the constants that they must equal for this formula to have
    /// the value `wanted`. It may miss some.
    #[inline]
    pub(crate) fn for_each_pinned(&self, wanted: bool, visit: &mut dyn FnMut(Variable, Number)) {
        self.for_each_conjunct(wanted, &mut |part, wanted| {
            if let Some((variable, term)) = part.pin(wanted) {
                term.constant()
                    .into_iter()
                    .for_each(|it| visit(variable, it));
            } else if let Some((Op::Implies | Op::If, _)) = part.parts() {
                part.visit_pinned_by_condition(wanted, visit);
            }
        });
    }

    /// Visits the pins of an implication or an `if` that can have the value `wanted` only where its
    /// condition holds.
    fn visit_pinned_by_condition(&self, wanted: bool, visit: &mut dyn FnMut(Variable, Number)) {
        let (condition, then) = match self.parts() {
            // A formula that shares its parts can be too large to walk.
            _ if self.size() > 256 => return,
            Some((Op::Implies, [condition, then])) if !wanted => (condition, then),
            Some((Op::If, [condition, then, Self::Bool(other)])) if *other != wanted => {
                (condition, then)
            }
            _ => return,
        };
        condition.for_each_pinned(true, visit);
        then.for_each_pinned(wanted, visit);
    }

    /// The formula with each input and `#[posted]` variable that has a value replaced by that value.
    pub(crate) fn with_inputs(&self, values: &dyn Valuation) -> Self {
        let is_given = |it: Variable| it.is_input() || it.is_posted();
        let given = |it| is_given(it).then(|| constant_for(it, values))?;
        self.substitute(&given, false, &mut None)
    }

    /// The formula with every variable that has a value replaced by it.
    pub(crate) fn with_values(&self, values: &dyn Valuation) -> Self {
        self.substitute(&|variable| constant_for(variable, values), true, &mut None)
    }

    /// The formula with each of these variables replaced by another.
    pub(crate) fn renamed(&self, others: &HashMap<Variable, Variable>) -> Self {
        self.substitute(
            &|it| others.get(&it).copied().map(Self::Var),
            true,
            &mut None,
        )
    }

    /// Replaces each variable for which `values` gives a term. Unless `everywhere` is set, it skips
    /// the parts that have no input and no `#[posted]` variable.
    fn substitute(
        &self,
        values: &dyn Fn(Variable) -> Option<Self>,
        everywhere: bool,
        done: &mut Option<HashMap<usize, Self>>,
    ) -> Self {
        match self {
            Self::Var(variable) => values(*variable).unwrap_or_else(|| self.clone()),
            Self::Node(node) if everywhere || self.has_inputs() || self.has_posted() => {
                let identity = node.shared();
                if let Some(known) = identity.and_then(|id| done.as_ref()?.get(&id)) {
                    return known.clone();
                }
                let args = node
                    .args
                    .iter()
                    .map(|arg| arg.substitute(values, everywhere, done));
                let expr = Self::apply(node.op, node.descend(|| args.collect()));
                if let Some(id) = identity {
                    done.get_or_insert_default().insert(id, expr.clone());
                }
                expr
            }
            _ => self.clone(),
        }
    }

    /// The first input in the formula that has no value.
    pub(crate) fn unset_input(&self, values: &dyn Valuation) -> Option<Variable> {
        let mut unset = None;
        if self.has_inputs() {
            self.for_each_variable(&mut |variable| {
                if variable.is_input() && values.value(variable).is_none() {
                    unset.get_or_insert(variable);
                }
            });
        }
        unset
    }

    /// Why the formula has no meaning, if it has none.
    pub(crate) fn flaw(&self) -> Option<String> {
        let mut part = Some(self).filter(|whole| whole.is_flawed())?;
        loop {
            part = match (part, part.parts()) {
                (Self::Var(variable), _) => {
                    return Some(format!(
                        "the range of `{}` is empty, or has a bound that is not a finite number \
                         of its sort",
                        variable.whole()
                    ));
                }
                (_, Some((Op::NotFinite, _))) => {
                    return Some("a number is NaN or infinite".to_owned());
                }
                (_, Some((Op::ZeroDivisor, _))) => return Some("division by zero".to_owned()),
                (_, parts) => parts?.1.iter().find(|arg| arg.is_flawed())?,
            };
        }
    }
}

fn constant_for(variable: Variable, values: &dyn Valuation) -> Option<Expr> {
    Some(variable.constant(values.value(variable)?.clone()))
}
