//! A node's notation: how the user wrote it, where that is more than its operator says.
//!
//! Printing and saving read the notation, and so do [compound terms](super::data), which no
//! constraint contains. It has no share in a node's meaning, equality or hash.

use super::data::Compound;
use super::{Declaration, Expr, Op};

#[derive(Default)]
pub(crate) enum Notation {
    #[default]
    Plain,
    /// This variable or part is compared with a value, and the node has a conjunct for each active
    /// leaf. The node is an inequality if its operator is `!` or `!=`.
    Pinned(&'static Declaration),
    Compound(Compound),
    /// The node is `==` or `!=` between these compound terms.
    Comparison(Box<(Op, [Expr; 2])>),
    Match(Box<Match>),
}

#[derive(Clone, Copy, PartialEq)]
#[doc(hidden)]
pub enum Syntax {
    Match,
    IfLet,
    Matches,
}

/// The arms of a `match`, an `if let` or a `matches!`. For `matches!`, the node is the disjunction
/// of the arms. Otherwise it is a chain of `if`s, one for each arm but the last.
pub(crate) struct Match {
    pub syntax: Syntax,
    pub arms: Vec<Vec<ArmClause>>,
}

/// One of the conditions of an arm.
#[doc(hidden)]
pub enum ArmClause {
    Pattern {
        subject: Expr,
        text: &'static str,
        bindings: Vec<(&'static str, Expr)>,
    },
    Guard(Expr),
}

impl Expr {
    /// The same term, to be printed as these arms.
    #[inline]
    pub(crate) fn written_as(self, syntax: Syntax, arms: Vec<Vec<ArmClause>>) -> Self {
        match self.compound_shape() {
            Some(_) => self,
            None => self.with_written(Notation::Match(Box::new(Match { syntax, arms }))),
        }
    }
}
