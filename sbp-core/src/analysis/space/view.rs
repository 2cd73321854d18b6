//! The scenarios of one state, as a step sees them.

use std::cell::OnceCell;

use super::LocalId;
use super::tables::Local;
use crate::formula::Expr;
use crate::rules::{ConstraintKind, Request, ScenarioSet};
use crate::scenario::SyncStatement;

pub(in crate::analysis) struct StateView<'a> {
    locals: &'a [Local],
    members: &'a [LocalId],
    mays: OnceCell<Vec<Request>>,
}

impl<'a> StateView<'a> {
    pub fn new(locals: &'a [Local], members: &'a [LocalId]) -> Self {
        Self {
            locals,
            members,
            mays: OnceCell::new(),
        }
    }

    fn statements(&self) -> impl Iterator<Item = &'a SyncStatement> {
        (self.members.iter()).map(|id| &self.locals[*id as usize].statement)
    }

    pub fn musts(&self) -> impl Iterator<Item = &'a Expr> {
        self.statements().flat_map(SyncStatement::musts)
    }
}

/// A bit for each kind of constraint in the statement.
pub(super) fn kinds_of(statement: &SyncStatement) -> u8 {
    let kinds = (statement.clauses.iter()).filter_map(|clause| ConstraintKind::of(&clause.0));
    kinds.fold(0, |kinds, kind| kinds | 1 << kind as u8)
}

impl ScenarioSet for StateView<'_> {
    fn has_kind(&self, kind: ConstraintKind) -> bool {
        let mut kinds = (self.members.iter()).map(|id| self.locals[*id as usize].kinds);
        kinds.any(|kinds| kinds >> kind as u8 & 1 == 1)
    }

    fn with_kind(&self, _: ConstraintKind) -> Vec<&SyncStatement> {
        self.statements().collect()
    }

    fn mays(&self) -> &[Request] {
        (self.mays).get_or_init(|| self.statements().flat_map(Request::all_of).collect())
    }

    /// Weights do not change which events are allowed.
    fn has_weights(&self) -> bool {
        false
    }
}
