//! Constructors of [`Expr`]. They check no sorts, since the types in `support/` have done so.
//!
//! Parts with no variable fold to constants. Nothing folds a variable away, since mentioning a
//! variable frees it from its default.

use std::sync::Arc;

use smallvec::smallvec;

use super::data::CompoundForm;
use super::expr::Args;
use super::notation::Notation;
use super::{Assignment, Evaluator, Expr, Node, Number, Op};

impl Expr {
    /// Applies `op`, which is `Not`, `Neg` or `Abs`.
    pub fn unary(op: Op, operand: Self) -> Self {
        Self::apply(op, Args::from_buf_and_len([operand, Self::Bool(false)], 1))
    }

    /// Applies any operator that takes two arguments. A constant zero divisor makes a flawed node.
    pub fn binary(op: Op, left: Self, right: Self) -> Self {
        match (op, &left, &right) {
            (Op::And, Self::Bool(true), _) | (Op::Or, Self::Bool(false), _) => right,
            (Op::And, _, Self::Bool(true)) | (Op::Or, _, Self::Bool(false)) => left,
            (Op::Div | Op::Quotient | Op::Remainder, _, Self::Number(divisor))
                if divisor.is_zero() =>
            {
                Self::node(Op::ZeroDivisor, smallvec![left])
            }
            _ => Self::apply(op, Args::from_buf([left, right])),
        }
    }

    pub fn if_else(condition: Self, then: Self, otherwise: Self) -> Self {
        match condition {
            Self::Bool(true) => then,
            Self::Bool(false) => otherwise,
            _ => match then.compound_shape() {
                Some(shape) => Self::compound(
                    shape,
                    CompoundForm::If,
                    smallvec![condition, then, otherwise],
                ),
                None => Self::node(Op::If, smallvec![condition, then, otherwise]),
            },
        }
    }

    pub fn all(formulas: impl IntoIterator<Item = Self>) -> Self {
        Self::chain(Op::And, Self::Bool(true), &mut formulas.into_iter())
    }

    pub fn any(formulas: impl IntoIterator<Item = Self>) -> Self {
        Self::chain(Op::Or, Self::Bool(false), &mut formulas.into_iter())
    }

    /// Adds the terms. A formula among them counts 1 when it holds.
    pub fn sum(terms: impl IntoIterator<Item = Self>) -> Self {
        let mut terms = terms.into_iter().map(|term| match term.is_boolean() {
            true => Self::if_else(term, 1.into(), 0.into()),
            false => term,
        });
        Self::chain(Op::Add, 0.into(), &mut terms)
    }

    pub fn distinct(terms: impl IntoIterator<Item = Self>) -> Self {
        Self::apply(Op::Distinct, terms.into_iter().collect())
    }

    /// The formula that at most `count` of `formulas` hold. `count` is a constant or an integer
    /// term.
    pub fn at_most(count: Self, formulas: impl IntoIterator<Item = Self>) -> Self {
        Self::apply(Op::AtMost, [count].into_iter().chain(formulas).collect())
    }

    pub fn at_least(count: Self, formulas: impl IntoIterator<Item = Self>) -> Self {
        Self::apply(Op::AtLeast, [count].into_iter().chain(formulas).collect())
    }

    pub(crate) fn negation(&self) -> Self {
        Self::unary(Op::Not, self.clone())
    }

    /// Joins `parts` by `op`, and leaves out each constant that is `neutral`.
    fn chain(op: Op, neutral: Self, parts: &mut dyn Iterator<Item = Self>) -> Self {
        let mut args = Args::with_capacity(parts.size_hint().0);
        for part in parts {
            if matches!(part, Self::Node(_)) || part != neutral {
                args.push(part);
            }
        }
        match args.len() {
            0 | 1 => args.pop().unwrap_or(neutral),
            _ => Self::apply(op, args),
        }
    }

    /// Applies `op`, and folds the node if all its arguments are constants. Unlike
    /// [`Self::binary`], this takes a zero divisor for a value that the solver picked, so `x / 0`
    /// is 0 and no flaw.
    #[inline]
    pub(super) fn apply(op: Op, args: Args) -> Self {
        let is_constant = (args.iter()).all(|arg| !matches!(arg, Self::Var(_) | Self::Node(_)));
        let expr = Self::node(op, args);
        if is_constant { expr.folded() } else { expr }
    }

    fn folded(self) -> Self {
        match Evaluator::new(&Assignment::default()).number(&self) {
            Some(value) if self.is_boolean() => Self::Bool(!value.is_zero()),
            Some(value) => Self::Number(value),
            None => self,
        }
    }

    /// The same term, to be printed as `written` says. A constant or a variable prints as itself.
    #[inline]
    pub(crate) fn with_written(mut self, written: Notation) -> Self {
        if let Self::Node(node) = &mut self {
            match Arc::get_mut(node) {
                Some(node) => node.written = written,
                None => return Self::node(node.op, node.args.clone()).with_written(written),
            }
        }
        self
    }

    #[inline]
    pub(crate) fn node(op: Op, args: Args) -> Self {
        Self::Node(Node::new(op, args))
    }

    fn finite(value: Option<Number>) -> Self {
        value.map_or_else(|| Self::node(Op::NotFinite, Args::new()), Self::Number)
    }
}

impl From<bool> for Expr {
    fn from(value: bool) -> Self {
        Self::Bool(value)
    }
}

impl From<f32> for Expr {
    fn from(value: f32) -> Self {
        Self::finite(Number::from_float(value))
    }
}

impl From<f64> for Expr {
    fn from(value: f64) -> Self {
        Self::finite(Number::from_f64(value))
    }
}

macro_rules! from_numbers {
    ($($number:ty)*) => {$(
        impl From<$number> for Expr {
            fn from(value: $number) -> Self {
                Self::Number(value.into())
            }
        }
    )*};
}
from_numbers!(Number i8 i16 i32 i64 i128 isize u8 u16 u32 u64 u128 usize);
