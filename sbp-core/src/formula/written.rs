//! How the user wrote a node that stands for more than its operator says.
//!
//! Only printing looks at it, and the terms that [have parts](super::data), which never leave this
//! layer. It has no share in a node's meaning, equality or hash.

use super::data::Compound;
use super::{Declaration, Expr, Op};

#[derive(Default)]
pub(crate) enum Notation {
    #[default]
    Plain,
    /// This part of a variable against a value, whose active leaves are the conjuncts. Under `!`,
    /// or as one `!=`, it is an inequality.
    Pinned(&'static Declaration),
    Compound(Compound),
    /// `==` or `!=`, on terms that have parts.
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

/// For `matches!`, the node is the disjunction of its arms. Otherwise it is a chain of `if`s, one
/// for each arm but the last.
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
    /// The same, to be printed as these arms.
    pub(crate) fn written_as(self, syntax: Syntax, arms: Vec<Vec<ArmClause>>) -> Self {
        match self.compound_shape() {
            Some(_) => self,
            None => self.with_written(Notation::Match(Box::new(Match { syntax, arms }))),
        }
    }
}
