//! When a search leaves its question to z3. Effort is counted and not timed, so the point at which
//! it gives up is the same on every machine.

use super::program::Program;
use crate::deadline;
use crate::solve::budgets;
use crate::solve::propagation::GaveUp;

pub(super) struct Effort {
    pub nodes: usize,
    pub most_pivots: usize,
    most_work: usize,
    leaves_left: usize,
    /// Splitting at fractions need not end where integers have wide ranges.
    most_depth: usize,
}

impl Effort {
    pub fn new(program: &Program) -> Self {
        let ((fixed, per_entry), leaves) = match program.objectives.is_empty() {
            true => (budgets::WORK_TO_SOLVE_LOGIC, budgets::LEAVES_TO_SOLVE),
            false => (budgets::WORK_TO_OPTIMIZE_LOGIC, budgets::LEAVES_TO_OPTIMIZE),
        };
        let (width, entries) = (program.ranges.len(), program.rows.size());
        Self {
            nodes: 0,
            most_pivots: 200 + 10 * width,
            most_work: match program.is_mostly_logic {
                true => fixed + per_entry * (entries + width),
                false => usize::MAX,
            },
            leaves_left: leaves,
            most_depth: 100 + 8 * width,
        }
    }

    pub fn close_leaf(&mut self) {
        self.leaves_left = self.leaves_left.saturating_sub(1);
    }

    /// Counts a node. A search that has a solution and will be cut off in time never gives up.
    pub fn visit(
        &mut self,
        work: usize,
        depth: usize,
        has_solution: bool,
        has_cutoff: bool,
    ) -> Result<(), GaveUp> {
        self.nodes += 1;
        deadline::check();
        let is_lost = match has_solution {
            true => !has_cutoff && work > self.most_work,
            false => self.leaves_left == 0 || work > self.most_work,
        };
        let is_late = self.nodes.is_multiple_of(64) && deadline::has_passed();
        if is_lost || is_late || depth > self.most_depth {
            Err(GaveUp)
        } else {
            Ok(())
        }
    }
}
