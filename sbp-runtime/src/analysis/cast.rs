//! The scenarios of one state, as a step sees them.

use foldhash::fast::RandomState;
use indexmap::IndexSet;
use smallvec::SmallVec;

use super::registry::{Part, PartId};
use crate::formula::{Expr, Variable};
use crate::rules::{ConstraintKind, Request, ScenarioSet};
use crate::scenario::{Role, SyncStatement};

pub(super) type Variables = IndexSet<Variable, RandomState>;

pub(super) struct Cast<'a> {
    pub members: Vec<(PartId, &'a Part)>,
    pub musts: Vec<&'a Expr>,
    mays: SmallVec<[Request; 16]>,
    raised: [bool; ConstraintKind::ALL.len()],
    /// How many scenarios have an objective.
    pub optimizers: usize,
}

impl<'a> Cast<'a> {
    pub fn new(state: &[PartId], parts: &'a [Part]) -> Self {
        let mut cast = Self {
            members: state.iter().map(|id| (*id, &parts[id.index()])).collect(),
            musts: Vec::with_capacity(state.len()),
            mays: SmallVec::new(),
            raised: Default::default(),
            optimizers: 0,
        };
        for (_, part) in &cast.members {
            cast.mays.extend(Request::all_of(&part.live.statement));
            let mut optimizes = false;
            for (role, formula) in &part.live.statement.clauses {
                match role {
                    Role::Must => cast.musts.push(formula),
                    Role::Maximize | Role::Minimize => optimizes = true,
                    _ => {}
                }
                if let Some(kind) = ConstraintKind::of(role) {
                    cast.raised[kind as usize] = true;
                }
            }
            cast.optimizers += usize::from(optimizes);
        }
        cast
    }

    /// The variables that the scenarios free from their defaults, and their inputs.
    pub fn variables(&self) -> Variables {
        let mut variables = Variables::default();
        for variable in self.members.iter().flat_map(|(_, part)| &part.variables) {
            if variables.last() != Some(variable) {
                variables.insert(*variable);
            }
        }
        variables
    }
}

impl ScenarioSet for Cast<'_> {
    fn has_kind(&self, kind: ConstraintKind) -> bool {
        self.raised[kind as usize]
    }

    fn with_kind(&self, _: ConstraintKind) -> Vec<&SyncStatement> {
        self.members
            .iter()
            .map(|(_, part)| &part.live.statement)
            .collect()
    }

    fn has_weights(&self) -> bool {
        false
    }

    fn mays(&self) -> &[Request] {
        &self.mays
    }
}
