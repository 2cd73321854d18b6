//! Settling one node: it is closed, gives a better solution, or is split.

use super::BranchAndBound;
use super::stage::{Estimate, Origin, Stage};
use crate::formula::Number;
use crate::solve::budgets;
use crate::solve::linear::branching::{Optimum, Split, Violations};
use crate::solve::linear::certificate::{Point, Relaxation, Verdict};
use crate::solve::linear::rounded::outward;
use crate::solve::linear::simplex::Proposal;
use crate::solve::linear::tiny;
use crate::solve::propagation::{End, GaveUp};

/// What became of a node.
pub(super) enum Visit {
    Closed,
    Improved,
    Split(Split, Estimate),
    Unbounded,
}

impl BranchAndBound<'_> {
    pub(super) fn visit(
        &mut self,
        stage: &mut Stage,
        origin: Option<&Origin>,
    ) -> Result<Visit, GaveUp> {
        if let Some(Origin {
            split, up, cost, ..
        }) = origin
            && (!self.domain.narrow(&split.limit(*up))
                || !self.domain.propagate()
                || stage.may_not_improve(cost.likely) && stage.refutes(&self.domain.ranges))
        {
            return Ok(Visit::Closed);
        }
        let proposal = self
            .simplex
            .solve(&self.domain.bounds, self.effort.most_pivots);
        #[cfg(test)]
        let proposal = crate::solve::linear::tests::corrupt(&mut self.simplex, proposal);
        if !self.is_convex
            && let Some(visit) = self.visit_in_floats(stage, origin, proposal)?
        {
            return Ok(visit);
        }
        self.visit_exactly(stage, proposal)
    }

    /// Closes or splits the node, if floats with their error bounds are enough for that.
    fn visit_in_floats(
        &mut self,
        stage: &mut Stage,
        origin: Option<&Origin>,
        proposal: Proposal,
    ) -> Result<Option<Visit>, GaveUp> {
        let (simplex, threshold) = (&self.simplex, stage.threshold);
        let multiplier = |bounds: &[_], row| simplex.multiplier(proposal, bounds, row);
        if let Proposal::Infeasible(_) = proposal {
            return Ok((self.domain.least(&[], multiplier) > 0.0).then_some(Visit::Closed));
        }
        let (cost, is_linear) = (simplex.cost(), stage.objective.squares.is_empty());
        if let (Some(origin), Proposal::Optimal) = (origin, proposal) {
            stage
                .pseudocosts
                .record(&origin.split, origin.up, cost - origin.cost.likely);
        }
        let mut least = f64::NEG_INFINITY;
        if !stage.costs.is_empty() || is_linear && threshold.is_finite() {
            least = self.domain.least(&stage.costs, multiplier);
            if least.is_infinite() && threshold.is_finite() {
                // The cost to beat can bound the columns whose lack of a bound spoiled that.
                let plain = self.domain.least(&stage.costs, |_, _| 0.0);
                if plain > threshold || !self.domain.tighten_by_costs(threshold - plain) {
                    return Ok(Some(Visit::Closed));
                }
                least = self.domain.least(&stage.costs, multiplier);
            }
            if least > threshold || !self.domain.tighten_by_costs(threshold - least) {
                return Ok(Some(Visit::Closed));
            }
        }
        let estimate = Estimate {
            likely: cost,
            safe: least,
        };
        let violations = self.violations(Optimum::Float(&self.simplex));
        if let Some(split) = violations.open_operand()? {
            return Ok(Some(Visit::Split(split, estimate)));
        } else if !is_linear || proposal != Proposal::Optimal || stage.may_not_improve(cost) {
            return Ok(None);
        }
        let splits = violations.splits().unwrap_or_default();
        if splits.len() > 1
            && self.effort.nodes > budgets::NODES_BEFORE_TRIALS
            && !stage.objective.is_constant()
        {
            stage
                .pseudocosts
                .explore(&splits, &mut self.simplex, &self.domain);
        }
        Ok(stage
            .pseudocosts
            .choose(splits)
            .map(|split| Visit::Split(split, estimate)))
    }

    fn visit_exactly(&mut self, stage: &mut Stage, proposal: Proposal) -> Result<Visit, GaveUp> {
        // Bounds that the costs have just tightened may have put an alternative in force.
        if !self.is_convex && !self.domain.propagate() {
            return Ok(Visit::Closed);
        }
        self.domain.work += 32 * self.program.rows.size();
        let relaxation = Relaxation {
            program: self.program,
            columns: &self.exact_columns,
            ranges: &self.domain.ranges,
            objective: stage.objective,
        };
        let (point, cost) = match relaxation.decide(proposal, &self.simplex.statuses)? {
            Verdict::Infeasible => return Ok(Visit::Closed),
            Verdict::Unbounded(point) => (point, None),
            Verdict::Optimal(point, cost, proof) => {
                stage.proof = Some(proof);
                if stage.cannot_improve(&cost) {
                    return Ok(Visit::Closed);
                }
                (point, Some(cost))
            }
        };
        if !self.is_convex {
            let violations = self.violations(Optimum::Exact(&point));
            let splits = violations.splits().ok_or(GaveUp)?;
            // Once every clause has its alternative, a ray from one solution leads through others.
            let split = (violations.open_operand()?)
                .or_else(|| stage.pseudocosts.choose(splits))
                .or_else(|| violations.open_clause().filter(|_| cost.is_none()));
            if let Some(split) = split {
                let likely = cost.map_or(-f64::MAX, |it| it.value.approximate());
                let safe = outward(likely, false);
                return Ok(Visit::Split(split, Estimate { likely, safe }));
            }
        }
        let Some(cost) = cost else {
            return Ok(Visit::Unbounded);
        };
        self.best = Some(self.without_nudges(point, cost.open));
        stage.improve(cost);
        Ok(Visit::Improved)
    }

    fn violations<'s>(&'s self, optimum: Optimum<'s>) -> Violations<'s> {
        Violations {
            program: self.program,
            matrix: self.matrix,
            domain: &self.domain,
            optimum,
        }
    }

    /// Gives the nudge a size at which the point meets every limit that it meets for tiny ones.
    fn without_nudges(&self, point: Point, is_tiny: bool) -> Vec<Number> {
        let mut size = if is_tiny { tiny() } else { Number::ONE };
        let mut respect = |column: usize, upper: bool, end: &End| {
            let (value, nudge) = (&point[column].value, &point[column].nudge);
            if !nudge.is_zero() {
                let inward = |it: Number| if upper { it.negated() } else { it };
                let gap = inward(value.minus(&end.value));
                let loss = Number::truth(end.open).minus(&inward(nudge.clone()));
                if gap > Number::ZERO && loss > Number::ZERO {
                    size = gap.over(&loss).min(size.clone());
                }
            }
        };
        if point.iter().all(|it| it.nudge.is_zero()) {
            return point.into_iter().map(|it| it.value).collect();
        }
        for (column, range) in self.domain.ranges.iter().enumerate() {
            for upper in [false, true] {
                range
                    .end(upper)
                    .into_iter()
                    .for_each(|end| respect(column, upper, end));
            }
        }
        let alternatives = self.program.clauses.iter().flat_map(|it| &it.alternatives);
        (alternatives.flat_map(|it| &it.limits))
            .for_each(|it| respect(it.column, it.upper, &it.end));
        point
            .iter()
            .map(|it| it.value.plus(&it.nudge.times(&size)))
            .collect()
    }
}
