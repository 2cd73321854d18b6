//! The queries that a z3 has been asked, which are all that its next answer depends on.
//!
//! z3's state cannot be copied, but a new context that is asked the same queries reaches the same
//! state. So a run holds a short history and no context, and any worker can answer it.

use std::sync::Arc;

use foldhash::HashSet;

use super::Claim;
use crate::formula::{Expr, Number};

/// A question to z3.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) enum Query {
    /// `asserted` stays in z3 for the next query, and `extra` holds for this one only.
    Solve {
        asserted: Arc<[Expr]>,
        extra: Vec<Expr>,
    },
    /// Values for a claim that may have quantifiers or products.
    Witness(Claim),
    Minimize {
        hard: Vec<Expr>,
        cost: Expr,
    },
    /// Values that break the least weight of `softs`.
    MaxSmt {
        hard: Vec<Expr>,
        softs: Vec<(Expr, Number)>,
    },
    /// Some of the formulas that clash. Only the solver of a conflict asks this, never a run's.
    UnsatCore(Vec<Expr>),
}

impl Query {
    pub fn formulas(&self) -> Vec<&Expr> {
        match self {
            Self::Solve { asserted, extra } => asserted.iter().chain(extra).collect(),
            Self::Witness(claim) => claim.formulas(),
            Self::UnsatCore(formulas) => formulas.iter().collect(),
            Self::Minimize { hard, cost } => hard.iter().chain([cost]).collect(),
            Self::MaxSmt { hard, softs } => {
                hard.iter().chain(softs.iter().map(|it| &it.0)).collect()
            }
        }
    }
}

/// The queries of a session, in order. It is cheap to clone.
#[derive(Clone, Default)]
pub(crate) struct History {
    queries: Arc<Vec<Arc<Query>>>,
    /// The asserted formulas of the last [`Query::Solve`].
    asserted: Arc<[Expr]>,
    nodes: usize,
}

impl History {
    pub fn queries(&self) -> impl Iterator<Item = &Arc<Query>> {
        self.queries.iter()
    }

    pub(super) fn len(&self) -> usize {
        self.queries.len()
    }

    /// How many nodes of formulas the history holds.
    pub(super) fn nodes(&self) -> usize {
        self.nodes
    }

    /// How many of the history's nodes are in the formulas that were last asserted and that `is_shared`.
    pub(super) fn shared_nodes(&self, is_shared: &dyn Fn(&Expr) -> bool) -> usize {
        nodes(self.asserted.iter().filter(|formula| is_shared(formula)))
    }

    pub(super) fn reuse_if_equal(&self, asserted: &[Expr]) -> Arc<[Expr]> {
        match *self.asserted == *asserted {
            true => self.asserted.clone(),
            false => asserted.into(),
        }
    }

    pub(super) fn push(&mut self, query: Arc<Query>) {
        let added = match &*query {
            Query::Solve { asserted, extra } => nodes(extra) + self.replace_asserted(asserted),
            other => nodes(other.formulas()),
        };
        self.nodes = self.nodes.saturating_add(added);
        Arc::make_mut(&mut self.queries).push(query);
    }

    /// Gives the nodes that this adds. A formula that was already asserted is shared, and its
    /// place in the list takes a fraction of a node's memory.
    fn replace_asserted(&mut self, asserted: &Arc<[Expr]>) -> usize {
        if self.asserted == *asserted {
            return 0;
        }
        let before = std::mem::replace(&mut self.asserted, asserted.clone());
        let before: HashSet<&Expr> = before.iter().collect();
        asserted.len() / 4 + nodes(asserted.iter().filter(|formula| !before.contains(formula)))
    }
}

impl FromIterator<Query> for History {
    fn from_iter<I: IntoIterator<Item = Query>>(queries: I) -> Self {
        let mut history = Self::default();
        for query in queries {
            history.push(Arc::new(query));
        }
        history
    }
}

fn nodes<'a>(formulas: impl IntoIterator<Item = &'a Expr>) -> usize {
    let sizes = formulas.into_iter().map(|formula| formula.size() as usize);
    sizes.fold(0, usize::saturating_add)
}
