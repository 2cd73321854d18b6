//! The events among which a chooser may choose.

use super::select::Selection;
use crate::error::Error;
use crate::formula::{Assignment, Event, Expr, Layers, Variable};
use crate::solve::Solver;

/// The events that meet some demands, and are as good by the goals as the seed's event.
pub(super) struct BestEvents {
    pub musts: Vec<Expr>,
    pub demands: Vec<Expr>,
    /// The leaves in which the events may differ.
    pub leaves: Vec<Variable>,
}

impl Selection<'_> {
    /// The events that meet `demands` and are as good as `chosen`. The caller lists their leaves.
    pub fn best_events(&self, mut demands: Vec<Expr>, chosen: &Event) -> BestEvents {
        let goals = self.attempt.goals(&self.given());
        demands.extend(goals.as_good_as(&self.layered(chosen.changes())));
        BestEvents {
            musts: self.run.scenarios.constraints.store.all(self.attempt.post),
            demands,
            leaves: Vec::new(),
        }
    }
}

impl BestEvents {
    pub fn formulas(&self) -> impl Iterator<Item = &Expr> {
        self.musts.iter().chain(&self.demands)
    }

    /// A value for each leaf. A leaf that `values` lacks, or of another variant, has its default.
    pub fn normalized(&self, values: Layers<'_>) -> Assignment {
        let value = |leaf: Variable| {
            let value = (values.lookup(leaf)).filter(|_| leaf.is_active(|tag| values.lookup(tag)));
            (leaf, value.unwrap_or(&leaf.domain().default).clone())
        };
        self.leaves.iter().copied().map(value).collect()
    }

    /// One of the events that also satisfies `more`, normalized.
    pub fn find(&self, more: &[Expr], solver: &mut Solver) -> Result<Option<Assignment>, Error> {
        let values = solver.solve(&self.musts, &[&self.demands, more].concat())?;
        Ok(values.map(|values| self.normalized(Layers(&values, None))))
    }
}
