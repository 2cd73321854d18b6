//! Formulas with their sort in the type.

use std::fmt;
use std::hash::{Hash, Hasher};
use std::marker::PhantomData;

use super::{Bool, Expr, Var, Variable, wholes};

/// A constraint over variables, or with another sort a term such as `x + 1`.
///
/// `formula!` builds one. It is cheap to clone and prints as Rust. Outside a
/// formula, `==` tells whether two are written alike.
pub struct Formula<S = Bool> {
    expr: Expr,
    sort: PhantomData<fn() -> S>,
}

impl<S> Formula<S> {
    #[doc(hidden)]
    pub fn from_expr(expr: Expr) -> Self {
        Self {
            expr,
            sort: PhantomData,
        }
    }

    #[doc(hidden)]
    pub fn expr(&self) -> &Expr {
        &self.expr
    }

    #[doc(hidden)]
    pub fn into_expr(self) -> Expr {
        self.expr
    }

    /// The variables that it mentions, each once, from left to right.
    pub fn variables(&self) -> Vec<Variable> {
        wholes(Expr::variables_of([&self.expr])).collect()
    }
}

impl Formula {
    /// The parts that must all hold for this to hold: `a && !(b || c)` has `a`, `!b` and `!c`.
    pub fn conjuncts(&self) -> Vec<Self> {
        let mut parts = Vec::new();
        self.expr.for_each_written_conjunct(&mut |part, wanted| {
            parts.push(Self::from_expr(part.signed(wanted)));
        });
        parts
    }
}

impl<S> From<Var<S>> for Formula<S> {
    fn from(var: Var<S>) -> Self {
        Self::from_expr(Expr::Var(var.erased()))
    }
}

impl<S> From<&Self> for Formula<S> {
    fn from(formula: &Self) -> Self {
        formula.clone()
    }
}

impl From<Var<bool>> for Formula {
    fn from(var: Var<bool>) -> Self {
        Self::from_expr(Expr::Var(var.erased()))
    }
}

impl From<bool> for Formula {
    fn from(value: bool) -> Self {
        Self::from_expr(Expr::Bool(value))
    }
}

impl<S> Clone for Formula<S> {
    fn clone(&self) -> Self {
        Self::from_expr(self.expr.clone())
    }
}

impl<S> PartialEq for Formula<S> {
    fn eq(&self, other: &Self) -> bool {
        self.expr == other.expr
    }
}

impl<S> Eq for Formula<S> {}

impl<S> Hash for Formula<S> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.expr.hash(state);
    }
}

impl<S> fmt::Display for Formula<S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(&self.expr, f)
    }
}

impl<S> fmt::Debug for Formula<S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(&self.expr, f)
    }
}
