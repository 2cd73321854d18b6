//! The operators that do not evaluate all their operands: `&&`, `||`, `implies` and `if`.
//!
//! Generated code asks whether an operand matters, and passes `None` for one that it skipped.

use std::marker::PhantomData;

use smallvec::SmallVec;

use super::operand::{Alternative, Constraint, Operand, Term};
use crate::formula::{Bool, Expr, Op, Truth};

impl Truth for bool {
    type With<Other: Truth> = Other;

    #[inline]
    fn from_expr(expr: Expr) -> Self {
        matches!(expr, Expr::Bool(true))
    }
}

impl Truth for Term<Bool> {
    type With<Other: Truth> = Self;

    #[inline]
    fn from_expr(expr: Expr) -> Self {
        Self::new(expr)
    }
}

pub struct Condition<T>(Expr, PhantomData<T>);

#[inline]
pub fn condition<T: Operand<Sort: Constraint> + ?Sized>(operand: &T) -> Condition<T::Truth> {
    Condition(operand.expr(), PhantomData)
}

impl<T> Condition<T> {
    #[inline]
    pub(super) fn into_expr(self) -> Expr {
        self.0
    }

    #[inline]
    pub fn can_be(&self, value: bool) -> bool {
        !matches!(self.0, Expr::Bool(known) if known != value)
    }
}

/// A chain of `&&`, or of `||`, as far as it has been evaluated.
pub struct Junction<T> {
    parts: SmallVec<[Expr; 4]>,
    /// The value that settles the chain: `false` for `&&`.
    decisive: bool,
    decided: bool,
    truth: PhantomData<T>,
}

impl Junction<bool> {
    #[inline]
    pub fn settled_by(decisive: bool) -> Self {
        Self {
            parts: SmallVec::new(),
            decisive,
            decided: false,
            truth: PhantomData,
        }
    }
}

impl<T> Junction<T> {
    #[inline]
    pub fn is_open(&self) -> bool {
        !self.decided
    }
}

#[inline]
pub fn close<T: Truth>(mut chain: Junction<T>) -> T {
    if chain.parts.is_empty() {
        return T::from_expr(Expr::Bool(chain.decided == chain.decisive));
    }
    if chain.decided {
        chain.parts.push(Expr::Bool(chain.decisive));
    }
    T::from_expr(match chain.decisive {
        true => Expr::any(chain.parts.drain(..)),
        false => Expr::all(chain.parts.drain(..)),
    })
}

#[inline]
pub fn join<T: Truth, U: Truth>(
    next: Option<Condition<U>>,
    mut chain: Junction<T>,
) -> Junction<T::With<U>> {
    match next {
        Some(Condition(Expr::Bool(value), _)) => chain.decided = value == chain.decisive,
        Some(Condition(part, _)) => chain.parts.push(part),
        None => {}
    }
    Junction {
        parts: chain.parts,
        decisive: chain.decisive,
        decided: chain.decided,
        truth: PhantomData,
    }
}

#[inline]
pub fn implies<T: Truth, U: Truth>(
    conclusion: Option<Condition<U>>,
    premise: Condition<T>,
) -> T::With<U> {
    Truth::from_expr(match (premise.0, conclusion) {
        (_, None) => Expr::Bool(true),
        (Expr::Bool(true), Some(conclusion)) => conclusion.0,
        (premise, Some(conclusion)) => Expr::binary(Op::Implies, premise, conclusion.0),
    })
}

/// Clones the value of a branch. The value must outlive the branch, which may only borrow what it
/// names.
#[inline]
pub fn own<T: Clone>(value: &T) -> T {
    value.clone()
}

/// The first wrapper of the probe for an `if`: under a Rust condition, branches of one type keep
/// that type.
pub struct RustIf<T, A, B>(TermIf<A, B>, PhantomData<T>);

/// The fallback, which builds a term. Its parts are in a cell, because method lookup reaches a
/// fallback only by reference.
pub struct TermIf<A, B>(std::cell::Cell<(Expr, Option<A>, Option<B>)>);
super::falls_back!([T, A, B] RustIf<T, A, B> => TermIf<A, B>);

#[inline]
pub fn branches<T, A, B>(
    then: Option<A>,
    otherwise: Option<B>,
    condition: Condition<T>,
) -> RustIf<T, A, B> {
    RustIf(TermIf((condition.0, then, otherwise).into()), PhantomData)
}

/// The probe for the branches of an `if let` on a Rust value, of which exactly one was taken.
#[inline]
pub fn taken<A, B>((then, otherwise): (Option<A>, Option<B>)) -> RustIf<bool, A, B> {
    let was_then = condition(&then.is_some());
    branches(then, otherwise, was_then)
}

impl<A> RustIf<bool, A, A> {
    #[inline]
    pub fn op_if(&self) -> A {
        let (_, then, otherwise) = self.take();
        then.or(otherwise).expect("a `bool` takes one branch")
    }
}

impl<A, B> TermIf<A, B> {
    #[inline]
    fn take(&self) -> (Expr, Option<A>, Option<B>) {
        self.0.replace((Expr::Bool(false), None, None))
    }

    #[inline]
    pub fn op_if<S>(&self) -> Term<S>
    where
        A: Operand<Sort: Alternative<B::Sort, Output = S>>,
        B: Operand,
    {
        Term::new(match self.take() {
            (condition, Some(a), Some(b)) => Expr::if_else(condition, a.expr(), b.expr()),
            (_, Some(then), None) => then.expr(),
            (_, None, otherwise) => otherwise.expect("a condition takes a branch").expr(),
        })
    }
}
