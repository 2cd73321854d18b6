//! Exact evaluation of formulas, on total or partial assignments.

use std::cmp::Ordering;
use std::sync::Arc;

use foldhash::HashMap;

use super::{Expr, Node, Number, Op, Sum, Variable};

/// A source of values for some or all variables.
pub(crate) trait Valuation {
    fn value(&self, variable: Variable) -> Option<&Number>;

    /// Whether `formula` holds, or `None` when the variables that have values do not settle that.
    #[inline]
    fn truth(&self, formula: &Expr) -> Option<bool>
    where
        Self: Sized,
    {
        match formula {
            Expr::Var(variable) => Some(!self.value(*variable)?.is_zero()),
            Expr::Node(node) => match (node.op, &node.args[..]) {
                _ if let Some(test) = ValueTest::of(formula) => test.truth(self),
                // Two tests are common too: `x == Some(3)` tests a tag and a field.
                (Op::And, [first, second])
                    if let (Some(first), Some(second)) =
                        (ValueTest::of(first), ValueTest::of(second)) =>
                {
                    match first.truth(self) {
                        Some(false) => Some(false),
                        Some(true) => second.truth(self),
                        None => second.truth(self).filter(|holds| !holds),
                    }
                }
                _ => Evaluator::new(self).truth(formula),
            },
            _ => Evaluator::new(self).truth(formula),
        }
    }

    #[inline]
    fn satisfies(&self, formula: &Expr) -> bool
    where
        Self: Sized,
    {
        self.truth(formula) == Some(true)
    }
}

/// Whether one of `parts` has the value `wanted`. `None` if none is known to, and some are unknown.
#[inline(always)]
pub(crate) fn any_is<T>(
    wanted: bool,
    parts: impl IntoIterator<Item = T>,
    mut truth: impl FnMut(T) -> Option<bool>,
) -> Option<bool> {
    let mut otherwise = Some(false);
    for part in parts {
        match truth(part) {
            Some(value) if value == wanted => return Some(true),
            Some(_) => {}
            None => otherwise = None,
        }
    }
    otherwise
}

/// A formula `variable == constant`. It is by far the commonest, and needs no [`Evaluator`].
enum ValueTest<'a> {
    Number(Variable, &'a Number),
    Variant(Variable, usize),
}

impl<'a> ValueTest<'a> {
    #[inline(always)]
    fn of(formula: &'a Expr) -> Option<Self> {
        match formula.parts()? {
            (Op::Eq, [Expr::Var(variable), Expr::Number(value)]) => {
                Some(Self::Number(*variable, value))
            }
            (Op::Eq, [Expr::Var(variable), Expr::Variant(_, index)]) => {
                Some(Self::Variant(*variable, *index))
            }
            _ => None,
        }
    }

    #[inline(always)]
    fn truth(self, values: &(impl Valuation + ?Sized)) -> Option<bool> {
        Some(match self {
            Self::Number(variable, value) => values.value(variable)? == value,
            Self::Variant(variable, index) => {
                values.value(variable)?.to_i64() == Some(index as i64)
            }
        })
    }
}

/// Evaluates terms under a partial valuation. An answer of `Some` is right whatever values the
/// remaining variables take.
pub(crate) struct Evaluator<'a> {
    values: &'a dyn Valuation,
    /// The values of nodes that occur more than once, by address.
    cache: Option<HashMap<usize, Option<Number>>>,
}

impl<'a> Evaluator<'a> {
    #[inline]
    pub fn new(values: &'a dyn Valuation) -> Self {
        Self {
            values,
            cache: None,
        }
    }

    #[inline]
    pub fn truth(&mut self, formula: &Expr) -> Option<bool> {
        match formula {
            Expr::Bool(value) => Some(*value),
            Expr::Var(variable) => Some(!self.values.value(*variable)?.is_zero()),
            _ if let Some(test) = ValueTest::of(formula) => test.truth(self.values),
            // A small formula needs no cache, and no check of the stack.
            Expr::Node(node) if formula.size() < 16 => self.compute_truth(node),
            _ => self.number(formula).map(|value| !value.is_zero()),
        }
    }

    #[inline]
    pub fn number(&mut self, term: &Expr) -> Option<Number> {
        match term {
            Expr::Var(variable) => self.values.value(*variable).cloned(),
            Expr::Node(node) => self.compute_cached(node),
            _ => term.constant(),
        }
    }

    fn compute_cached(&mut self, node: &Arc<Node>) -> Option<Number> {
        let identity = node.shared();
        if let Some(known) = identity.and_then(|id| self.cache.as_ref()?.get(&id)) {
            return known.clone();
        }
        let value = node.descend(|| self.compute(node));
        if let Some(id) = identity {
            self.cache.get_or_insert_default().insert(id, value.clone());
        }
        value
    }

    fn compute(&mut self, node: &Node) -> Option<Number> {
        let args = &node.args[..];
        match node.op {
            Op::Neg => Some(self.number(&args[0])?.negated()),
            Op::Abs => self.number(&args[0]).map(|x| x.negated().max(x)),
            Op::Add => self.sum(args),
            Op::Sub => self.reduce(args, Number::minus),
            Op::Mul => self.reduce(args, Number::times),
            Op::Div => self.reduce(args, Number::over),
            Op::Quotient => self.reduce(args, Number::quotient),
            Op::Remainder => self.reduce(args, Number::remainder),
            Op::Min => self.reduce(args, |a, b| a.min(b).clone()),
            Op::Max => self.reduce(args, |a, b| a.max(b).clone()),
            Op::If => {
                let branch = if self.truth(&args[0])? { 1 } else { 2 };
                self.number(&args[branch])
            }
            _ => self.compute_truth(node).map(Number::truth),
        }
    }

    fn compute_truth(&mut self, node: &Node) -> Option<bool> {
        let args = &node.args[..];
        match node.op {
            Op::Not => self.truth(&args[0]).map(|value| !value),
            Op::And => self.any_is(false, args).map(|found| !found),
            Op::Or => self.any_is(true, args),
            Op::Implies => match self.truth(&args[0]) {
                Some(false) => Some(true),
                Some(true) => self.truth(&args[1]),
                None => self.truth(&args[1]).filter(|holds| *holds),
            },
            Op::Eq => self.compare(args).map(Ordering::is_eq),
            Op::Ne => self.compare(args).map(Ordering::is_ne),
            Op::Lt => self.compare(args).map(Ordering::is_lt),
            Op::Le => self.compare(args).map(Ordering::is_le),
            Op::Gt => self.compare(args).map(Ordering::is_gt),
            Op::Ge => self.compare(args).map(Ordering::is_ge),
            Op::Distinct => self.distinct(args),
            Op::AtMost => self.cardinality(args, Number::le),
            Op::AtLeast => self.cardinality(args, Number::ge),
            Op::If => self.compute(node).map(|value| !value.is_zero()),
            _ => None,
        }
    }

    fn sum(&mut self, terms: &[Expr]) -> Option<Number> {
        let mut sum = Sum::from(Number::ZERO);
        for term in terms {
            match term.parts() {
                Some((Op::Mul, [a, b])) if term.size() < 16 => {
                    sum.add_product(&self.number(a)?, &self.number(b)?)
                }
                _ => sum.add_product(&self.number(term)?, &Number::ONE),
            }
        }
        Some(sum.total().clone())
    }

    fn reduce(&mut self, args: &[Expr], op: fn(&Number, &Number) -> Number) -> Option<Number> {
        let first = self.number(&args[0])?;
        let mut rest = args[1..].iter();
        rest.try_fold(first, |so_far, arg| Some(op(&so_far, &self.number(arg)?)))
    }

    #[inline]
    fn compare(&mut self, args: &[Expr]) -> Option<Ordering> {
        if let [Expr::Var(variable), Expr::Number(constant)] = args {
            return Some(self.values.value(*variable)?.cmp(constant));
        }
        Some(self.number(&args[0])?.cmp(&self.number(&args[1])?))
    }

    /// Whether one of `formulas` has the value `wanted`.
    #[inline]
    fn any_is(&mut self, wanted: bool, formulas: &[Expr]) -> Option<bool> {
        any_is(wanted, formulas, |formula| self.truth(formula))
    }

    fn distinct(&mut self, terms: &[Expr]) -> Option<bool> {
        let mut known: Vec<Number> = terms.iter().filter_map(|term| self.number(term)).collect();
        known.sort_unstable();
        let repeats = known.windows(2).any(|pair| pair[0] == pair[1]);
        (repeats || known.len() == terms.len()).then_some(!repeats)
    }

    fn cardinality(
        &mut self,
        args: &[Expr],
        compare: fn(&Number, &Number) -> bool,
    ) -> Option<bool> {
        let limit = self.number(&args[0])?;
        let (mut least, mut most) = (0usize, 0usize);
        for formula in &args[1..] {
            let value = self.truth(formula);
            least += usize::from(value == Some(true));
            most += usize::from(value != Some(false));
        }
        let verdict = compare(&least.into(), &limit);
        (verdict == compare(&most.into(), &limit)).then_some(verdict)
    }
}
