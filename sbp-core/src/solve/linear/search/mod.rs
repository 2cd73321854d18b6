//! Branch and bound. It dives to a leaf, and then goes on from the node with the least cost.
//!
//! A node is dropped only on a bound that holds exactly, and a solution is taken only as an exact
//! point. Floating point picks the splits and the order, which bear on nothing but the time.

mod stage;
mod visit;

use self::stage::{Node, Origin, Stage};
use self::visit::Visit;
use super::Outcome;
use super::certificate::ReducedCosts;
use super::cuts;
use super::domain::Domain;
use super::effort::Effort;
use super::matrix::Sparse;
use super::program::{Objective, Program};
use super::rounded::Rounded;
use super::simplex::Simplex;
use crate::formula::Number;
use crate::solve::propagation::{End, GaveUp};
use crate::solve::{Cutoff, budgets};

pub(super) struct BranchAndBound<'a> {
    program: &'a Program<'a>,
    matrix: &'a Rounded,
    exact_columns: Sparse<Number>,
    is_convex: bool,
    domain: Domain<'a>,
    simplex: Simplex<'a>,
    effort: Effort,
    /// How often the search for the present objective has started again, to come to this one.
    restarts: usize,
    /// The best solution so far. If its cost is one that no solution reaches, it is very near it.
    best: Option<Vec<Number>>,
}

impl<'a> BranchAndBound<'a> {
    #[inline]
    pub fn new(program: &'a Program<'a>, matrix: &'a Rounded) -> Self {
        Self {
            program,
            matrix,
            exact_columns: program.rows.transposed(program.ranges.len()),
            is_convex: program.is_convex(),
            domain: Domain::new(program, matrix),
            simplex: Simplex::new(matrix, &program.slacks),
            effort: Effort::new(program),
            restarts: 0,
            best: None,
        }
    }

    /// Makes each objective least in turn, among the solutions that are best by those before it.
    pub fn run(mut self, cutoff: &mut Cutoff) -> Result<Outcome, GaveUp> {
        let none = [Objective::none()];
        let objectives = Some(&self.program.objectives[..]).filter(|it| !it.is_empty());
        let objectives = objectives.unwrap_or(&none);
        for (goal, objective) in objectives.iter().enumerate() {
            let mut stage = self.begin(objective)?;
            match self.minimize(&mut stage, cutoff)? {
                Ending::Unbounded => return Ok(Outcome::Unbounded { goal }),
                Ending::CutOff => break,
                Ending::Complete => {}
            }
            let Some(cost) = stage.best_cost.clone() else {
                return Ok(Outcome::Infeasible);
            };
            if cost.open {
                let limit = cost.value.plus(&objective.constant);
                let near = self.best.take().ok_or(GaveUp)?;
                return Ok(Outcome::Approached { goal, limit, near });
            } else if goal + 1 == objectives.len() || cutoff.stops_search() {
                break;
            }
            self.hold(&stage, cost)?;
        }
        self.best.take().map(Outcome::Best).ok_or(GaveUp)
    }

    fn begin<'o>(&mut self, objective: &'o Objective) -> Result<Stage<'o>, GaveUp> {
        let is_linear = objective.squares.is_empty();
        // For a quadratic cost the simplex only finds a vertex to start from.
        let costs = self
            .matrix
            .costs(if is_linear { &objective.linear } else { &[] })?;
        self.simplex.set_costs(&costs);
        let is_whole = |(column, _): &(usize, Number)| self.program.is_integer(*column);
        let is_whole = is_linear && objective.linear.iter().all(is_whole);
        let mut stage = Stage::new(objective, costs, is_whole);
        if let Some(values) = &self.best {
            stage.improve(End::closed(objective.at(|column| &values[column])));
        }
        Ok(stage)
    }

    /// Keeps the search to the solutions that are as good as the best by this stage's objective.
    fn hold(&mut self, stage: &Stage, cost: End) -> Result<(), GaveUp> {
        let ranges = &self.domain.ranges;
        let is_tight =
            |it: &&ReducedCosts| it.least(ranges).is_some_and(|it| it.value == cost.value);
        let is_held = match (
            stage.proof.as_ref().filter(is_tight),
            stage.objective.column,
        ) {
            // A bound that the best cost meets leaves one value to each of its columns.
            (Some(proof), _) => {
                let pins: Vec<_> = proof.best_values(ranges).collect();
                (pins.into_iter())
                    .all(|(column, end)| end.is_some_and(|it| self.domain.pin(column, &it.value)))
            }
            // No solution costs less, and saying so tightens the later relaxations.
            (None, Some(column)) => self.domain.pin(column, &cost.value),
            (None, None) => false,
        };
        is_held.then_some(()).ok_or(GaveUp)
    }

    /// Leaves the best solution in `best`, and the domain at the root.
    #[inline]
    fn minimize(&mut self, stage: &mut Stage, cutoff: &mut Cutoff) -> Result<Ending, GaveUp> {
        if !self.is_convex {
            if !self.domain.propagate() {
                return Ok(Ending::Complete);
            }
            self.domain.fix_root();
        }
        let (mut origin, first_threshold) = (None::<Origin>, stage.threshold);
        let (first_node, mut would_narrow) = (self.effort.nodes, false);
        // A restart has narrowed its bounds by the threshold that it began with.
        let mut tried_threshold = if self.restarts == 0 {
            f64::INFINITY
        } else {
            first_threshold
        };
        loop {
            let has_improved = stage.threshold < first_threshold;
            if self.is_restart_due(
                stage,
                self.effort.nodes - first_node,
                has_improved,
                would_narrow,
            ) {
                return self.restart(stage, cutoff);
            }
            let depth = origin.as_ref().map_or(0, |it| it.depth);
            let work = self.simplex.work + self.domain.work;
            if self.best.is_some() && cutoff.stops_search() {
                return Ok(Ending::CutOff);
            }
            self.effort
                .visit(work, depth, self.best.is_some(), cutoff.is_set())?;
            let visit = self.visit(stage, origin.as_ref())?;
            if let Visit::Split(split, cost) = visit {
                // The dive takes one side of the split, and the other is kept for later.
                let (up, depth) = (split.is_up_first, depth + 1);
                let taken = Origin {
                    split,
                    up,
                    cost,
                    depth,
                };
                stage.push(Node {
                    limits: self.domain.limits(),
                    statuses: self.simplex.statuses.clone(),
                    origin: Origin {
                        up: !up,
                        ..taken.clone()
                    },
                });
                origin = Some(taken);
                continue;
            } else if matches!(visit, Visit::Unbounded) {
                return Ok(Ending::Unbounded);
            } else if self.is_convex {
                return Ok(Ending::Complete);
            }
            self.effort.close_leaf();
            self.domain.return_to_root();
            if matches!(visit, Visit::Improved) && stage.refutes(&self.domain.ranges) {
                return Ok(Ending::Complete);
            }
            if self.effort.nodes - first_node >= budgets::NODES_BEFORE_NARROWING
                && stage.threshold < tried_threshold
            {
                (tried_threshold, would_narrow) = (stage.threshold, self.threshold_narrows(stage));
            }
            origin = self.next_node(stage);
            if origin.is_none() {
                return Ok(Ending::Complete);
            }
        }
    }

    /// A search that is not short starts again with cuts. It does so once more only for a better
    /// solution to beat: at a set number of nodes, or as soon as that `would_narrow` many bounds.
    fn is_restart_due(
        &self,
        stage: &Stage,
        nodes: usize,
        has_improved: bool,
        would_narrow: bool,
    ) -> bool {
        let may_cut = !self.is_convex && !self.program.is_mostly_logic && !stage.costs.is_empty();
        #[cfg(test)]
        let nodes = if super::tests::CUTS_AT_ONCE.get() {
            300 * (1 + nodes)
        } else {
            nodes
        };
        let is_set_time = budgets::NODES_BEFORE_RESTARTS.get(self.restarts) == Some(&nodes);
        may_cut
            && self.restarts < budgets::RESTARTS
            && (is_set_time && (self.restarts == 0 || has_improved) || would_narrow)
    }

    /// Whether the cost to beat alone narrows many columns at the root, as it does for the least
    /// of a `max`.
    fn threshold_narrows(&mut self, stage: &Stage) -> bool {
        let is_open = |column: &usize| {
            self.program.is_integer(*column)
                && self.domain.ranges[*column].point().is_none()
                && !self.matrix.columns.line(*column).is_empty()
        };
        let open = self.program.columns().filter(is_open).count();
        let least = self.domain.least(&stage.costs, |_, _| 0.0);
        let is_possible =
            self.domain.tighten_by_costs(stage.threshold - least) && self.domain.propagate();
        let narrows = !is_possible || 8 * self.domain.limits().len() > open;
        self.domain.return_to_root();
        narrows
    }

    /// Finishes a stage on a copy of the program, with cuts that need to hold only for solutions
    /// that are better than the best.
    fn restart(&mut self, stage: &mut Stage, cutoff: &mut Cutoff) -> Result<Ending, GaveUp> {
        self.domain.return_to_root();
        let mut program = self.program.clone();
        program.ranges.clone_from(&self.domain.ranges);
        if !cuts::strengthen(
            &mut program,
            &stage.objective.linear,
            stage.threshold,
            cutoff,
        )? {
            return Ok(Ending::Complete);
        }
        let matrix = Rounded::new(&program)?;
        let mut search = BranchAndBound::new(&program, &matrix);
        let mut fresh = search.begin(stage.objective)?;
        (search.restarts, search.best) = (self.restarts + 1, self.best.take());
        (stage.best_cost.take())
            .into_iter()
            .for_each(|cost| fresh.improve(cost));
        let ending = search.minimize(&mut fresh, cutoff);
        (self.best, stage.best_cost) = (search.best, fresh.best_cost);
        ending
    }

    /// Moves from the root to the next open node.
    fn next_node(&mut self, stage: &mut Stage) -> Option<Origin> {
        loop {
            let node = stage.pop()?;
            if node.limits.iter().all(|limit| self.domain.narrow(limit)) {
                self.simplex.restore(&node.statuses);
                return Some(node.origin);
            }
            self.domain.return_to_root();
        }
    }
}

/// How a stage ended.
enum Ending {
    Complete,
    Unbounded,
    /// The time to optimize ran out.
    CutOff,
}
