//! The queries that a z3 has been asked, which are all that its next answer depends on.
//!
//! z3's state cannot be copied, but a new z3 that is asked the same queries reaches the same
//! state. To keep that cheap, z3 is replaced whenever its history is full.

use std::sync::Arc;

use foldhash::HashSet;

use super::Claim;
use crate::formula::{Expr, Number};

/// Starting z3 costs about as much as twenty small queries, which is 4 % of this many.
const MAX_QUERIES: usize = 512;
const MAX_NODES: usize = 500_000;
/// However large the queries are, z3 stays for this many, so that it can work incrementally.
const MIN_QUERIES: usize = 32;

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
}

/// The queries since z3 was started, in order. It is bounded, and cheap to clone.
#[derive(Clone, Default)]
pub(crate) struct History {
    queries: Arc<Vec<Arc<Query>>>,
    /// Those of the last [`Query::Solve`].
    asserted: Arc<[Expr]>,
    nodes: usize,
}

impl History {
    pub fn queries(&self) -> impl Iterator<Item = &Arc<Query>> {
        self.queries.iter()
    }

    pub(super) fn is_full(&self) -> bool {
        let count = self.queries.len();
        count >= MAX_QUERIES || (count >= MIN_QUERIES && self.nodes >= MAX_NODES)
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
            Query::Witness(claim) => nodes(claim.formulas()),
            Query::Minimize { hard, cost } => nodes(hard.iter().chain([cost])),
            Query::MaxSmt { hard, softs } => {
                nodes(hard.iter().chain(softs.iter().map(|(soft, _)| soft)))
            }
        };
        self.nodes = self.nodes.saturating_add(added);
        Arc::make_mut(&mut self.queries).push(query);
    }

    /// Gives the nodes that this adds. A formula that was already asserted counts as one node.
    fn replace_asserted(&mut self, asserted: &Arc<[Expr]>) -> usize {
        if self.asserted == *asserted {
            return 0;
        }
        let before = std::mem::replace(&mut self.asserted, asserted.clone());
        let before: HashSet<&Expr> = before.iter().collect();
        asserted.len() + nodes(asserted.iter().filter(|formula| !before.contains(formula)))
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
    sizes.fold(0, usize::saturating_add).min(MAX_NODES)
}
