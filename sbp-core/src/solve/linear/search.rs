//! Branch and bound. It dives to a leaf, and then goes on from the node with the least cost.
//!
//! A node is dropped only on a bound that holds exactly, and a solution is taken only as an exact
//! point. Floating point picks the splits and the order, which bear on nothing but the time.

use std::collections::BTreeMap;

use super::Outcome;
use super::branching::{Optimum, Pseudocosts, Split, Violations};
use super::certificate::{Point, ReducedCosts, Relaxation, Verdict};
use super::domain::Domain;
use super::effort::Effort;
use super::matrix::Sparse;
use super::program::{Limit, Objective, Program, Status};
use super::rounded::{Rounded, outward};
use super::simplex::{Proposal, Simplex};
use crate::formula::Number;
use crate::solve::Cutoff;
use crate::solve::propagation::{End, GaveUp};

/// With more bytes than this in open nodes, the search goes depth first, which opens few more.
const MAX_OPEN_BYTES: usize = 16 << 20;
/// A search that ends within so many nodes is quicker without strong branching.
const NODES_BEFORE_TRIALS: usize = 200;
/// Costs that are this near, relatively, may be equal, and only exact arithmetic can tell.
const TIE: f64 = 1e-9;

pub(super) struct Search<'a> {
    program: &'a Program<'a>,
    matrix: &'a Rounded,
    exact_columns: Sparse<Number>,
    is_convex: bool,
    domain: Domain<'a>,
    simplex: Simplex<'a>,
    effort: Effort,
    best: Option<Incumbent>,
}

/// The best solution so far.
struct Incumbent {
    values: Vec<Number>,
    /// An open cost is one that solutions come ever closer to. `values` are then very near it.
    cost: End,
}

/// What lasts while one objective is made least.
struct Stage<'a> {
    objective: &'a Objective,
    costs: Vec<(usize, f64)>,
    /// A number that all costs are multiples of, or else 0.
    granularity: Number,
    /// A float such that a solution whose cost is above it is no better than the best.
    threshold: f64,
    /// The latest exact bound, which often serves for other nodes that tie.
    proof: Option<ReducedCosts>,
    pseudocosts: Pseudocosts,
    /// By their parent's cost, and then from the newest.
    open: BTreeMap<(i64, isize), Node>,
    /// The nodes that did not fit in `open`.
    stack: Vec<Node>,
    open_bytes: usize,
}

/// The side of a split that the dive did not take.
struct Node {
    limits: Vec<Limit>,
    statuses: Vec<Status>,
    origin: Origin,
}

/// The split that made a node.
struct Origin {
    split: Split,
    up: bool,
    cost: Estimate,
    depth: usize,
}

/// The least cost of a relaxation, in floats.
#[derive(Clone, Copy)]
struct Estimate {
    likely: f64,
    /// A value that the exact cost is not below.
    safe: f64,
}

/// What became of a node.
enum Visit {
    Closed,
    Improved,
    Split(Split, Estimate),
    Unbounded,
}

impl<'a> Search<'a> {
    /// `known` is a solution to improve on.
    pub fn new(
        program: &'a Program<'a>,
        matrix: &'a Rounded,
        effort: Effort,
        known: Option<Vec<Number>>,
    ) -> Self {
        let cost = End::closed(Number::ZERO);
        Self {
            program,
            matrix,
            exact_columns: program.rows.transposed(program.ranges.len()),
            is_convex: program.is_convex(),
            domain: Domain::new(program, matrix),
            simplex: Simplex::new(matrix, &program.slacks),
            effort,
            best: known.map(|values| Incumbent { values, cost }),
        }
    }

    /// Makes each objective least in turn, among the solutions that are best by those before it.
    pub fn run(&mut self, cutoff: &mut Cutoff) -> Result<Outcome, GaveUp> {
        let none = [Objective::none()];
        let objectives = Some(&self.program.objectives[..]).filter(|it| !it.is_empty());
        let objectives = objectives.unwrap_or(&none);
        for (goal, objective) in objectives.iter().enumerate() {
            if !self.is_convex {
                if !self.domain.propagate() {
                    return self
                        .best
                        .as_ref()
                        .map_or(Ok(Outcome::Infeasible), |_| Err(GaveUp));
                }
                self.domain.fix_root();
            }
            let mut stage = self.begin(objective)?;
            match self.minimize(&mut stage, cutoff)? {
                Ending::Unbounded => return Ok(Outcome::Unbounded { goal }),
                Ending::CutOff => break,
                Ending::Complete => {}
            }
            match self.best.take() {
                None => return Ok(Outcome::Infeasible),
                Some(Incumbent { values, cost }) if cost.open => {
                    let limit = cost.value.plus(&objective.constant);
                    return Ok(Outcome::Approached {
                        goal,
                        limit,
                        near: values,
                    });
                }
                Some(best) if goal + 1 == objectives.len() => {
                    return Ok(Outcome::Best(best.values));
                }
                best => self.best = best,
            }
            if cutoff.stops_search() {
                break;
            }
            self.hold(&stage)?;
        }
        self.best
            .take()
            .map(|best| Outcome::Best(best.values))
            .ok_or(GaveUp)
    }

    /// After giving up: whether cuts are worth a second search, and the best solution so far.
    pub fn remains(self) -> (bool, Option<Vec<Number>>) {
        (self.effort.wants_cuts(), self.best.map(|best| best.values))
    }

    fn begin<'o>(&mut self, objective: &'o Objective) -> Result<Stage<'o>, GaveUp> {
        let is_linear = objective.squares.is_empty();
        // For a quadratic cost the simplex only finds a vertex to start from.
        let costs = self
            .matrix
            .costs(if is_linear { &objective.linear } else { &[] })?;
        self.simplex.set_costs(&costs);
        if let Some(best) = &mut self.best {
            best.cost = End::closed(objective.at(|column| &best.values[column]));
        }
        let is_whole = is_linear
            && objective
                .linear
                .iter()
                .all(|it| self.program.is_integer(it.0));
        let coefficients = objective.linear.iter().filter(|_| is_whole).map(|it| &it.1);
        let granularity = coefficients.fold(Number::ZERO, common_divisor);
        Ok(Stage {
            threshold: (self.best.as_ref())
                .map_or(f64::INFINITY, |it| threshold(&it.cost, &granularity)),
            objective,
            costs,
            granularity,
            proof: None,
            pseudocosts: Pseudocosts::default(),
            open: BTreeMap::new(),
            stack: Vec::new(),
            open_bytes: 0,
        })
    }

    /// Keeps the search to the solutions that are as good as the best by this stage's objective.
    fn hold(&mut self, stage: &Stage) -> Result<(), GaveUp> {
        let cost = self.best.as_ref().ok_or(GaveUp)?.cost.clone();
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
            (None, Some(column)) => self.domain.narrow(&Limit {
                column,
                upper: true,
                end: cost,
            }),
            (None, None) => false,
        };
        is_held.then_some(()).ok_or(GaveUp)
    }

    /// Leaves the best solution in `best`, and the domain at the root.
    fn minimize(&mut self, stage: &mut Stage, cutoff: &mut Cutoff) -> Result<Ending, GaveUp> {
        let mut origin = None::<Origin>;
        loop {
            let depth = origin.as_ref().map_or(0, |it| it.depth);
            let work = self.simplex.work + self.domain.work;
            if self.best.is_some() && cutoff.stops_search() {
                return Ok(Ending::CutOff);
            }
            self.effort
                .visit(work, depth, self.best.is_some(), cutoff.is_set())?;
            let visit = self.visit(stage, origin.as_ref())?;
            if let Visit::Split(split, cost) = visit {
                origin = Some(self.dive(stage, split, cost, depth + 1));
                continue;
            } else if matches!(visit, Visit::Unbounded) {
                return Ok(Ending::Unbounded);
            } else if self.is_convex {
                return Ok(Ending::Complete);
            }
            self.effort.close_leaf();
            self.domain.return_to_root();
            if matches!(visit, Visit::Improved) && self.is_refuted(stage) {
                return Ok(Ending::Complete);
            }
            origin = self.next_node(stage);
            if origin.is_none() {
                return Ok(Ending::Complete);
            }
        }
    }

    /// Takes one side of a split, and keeps the other for later.
    fn dive(&mut self, stage: &mut Stage, split: Split, cost: Estimate, depth: usize) -> Origin {
        let origin = |split, up| Origin {
            split,
            up,
            cost,
            depth,
        };
        let up = split.is_up_first;
        let node = Node {
            limits: self.domain.limits(),
            statuses: self.simplex.statuses.clone(),
            origin: origin(split.clone(), !up),
        };
        if stage.open_bytes < MAX_OPEN_BYTES {
            stage.open_bytes += node.bytes();
            stage
                .open
                .insert((rank(cost.likely), -(self.effort.nodes as isize)), node);
        } else {
            stage.stack.push(node);
        }
        origin(split, up)
    }

    /// Moves from the root to the next open node.
    fn next_node(&mut self, stage: &mut Stage) -> Option<Origin> {
        loop {
            let node = stage.stack.pop().or_else(|| {
                let (_, node) = stage.open.pop_first()?;
                stage.open_bytes -= node.bytes();
                Some(node)
            })?;
            if node.origin.cost.safe > stage.threshold {
                continue;
            } else if node.limits.iter().all(|limit| self.domain.narrow(limit)) {
                self.simplex.restore(&node.statuses);
                return Some(node.origin);
            }
            self.domain.return_to_root();
        }
    }

    fn visit(&mut self, stage: &mut Stage, origin: Option<&Origin>) -> Result<Visit, GaveUp> {
        if let Some(Origin {
            split, up, cost, ..
        }) = origin
            && (!self.domain.narrow(&split.limit(*up))
                || !self.domain.propagate()
                || stage.may_not_improve(cost.likely) && self.is_refuted(stage))
        {
            return Ok(Visit::Closed);
        }
        let proposal = self
            .simplex
            .solve(&self.domain.bounds, self.effort.most_pivots);
        #[cfg(test)]
        let proposal = super::tests::corrupt(&mut self.simplex, proposal);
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
            && self.effort.nodes > NODES_BEFORE_TRIALS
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
                if self.cannot_improve(stage, &cost) {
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
        let values = self.without_nudges(point, cost.open);
        stage.threshold = threshold(&cost, &stage.granularity);
        self.best = Some(Incumbent { values, cost });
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

    /// Whether no solution with this bound on its cost is better than the best.
    fn cannot_improve(&self, stage: &Stage, least: &End) -> bool {
        self.best.as_ref().is_some_and(|best| {
            best.cost.covers(least, false)
                || least.value > best.cost.value.minus(&stage.granularity)
        })
    }

    /// Whether the latest exact bound closes the present node too.
    fn is_refuted(&self, stage: &Stage) -> bool {
        let least = stage
            .proof
            .as_ref()
            .and_then(|it| it.least(&self.domain.ranges));
        least.is_some_and(|least| self.cannot_improve(stage, &least))
    }

    /// Gives the nudge a size at which the point meets every limit that it meets for tiny ones.
    fn without_nudges(&self, point: Point, is_tiny: bool) -> Vec<Number> {
        let mut size = if is_tiny { super::tiny() } else { Number::ONE };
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

/// How a stage ended.
enum Ending {
    Complete,
    Unbounded,
    /// The time to optimize ran out.
    CutOff,
}

impl Stage<'_> {
    /// Whether an exact bound near this float could close a node.
    fn may_not_improve(&self, cost: f64) -> bool {
        let margin = TIE * (1.0 + cost.abs());
        cost > self.threshold
            + if self.granularity.is_zero() {
                -margin
            } else {
                margin
            }
    }
}

impl Node {
    fn bytes(&self) -> usize {
        size_of::<Self>() + size_of_val(&self.limits[..]) + self.statuses.len()
    }
}

fn threshold(best: &End, granularity: &Number) -> f64 {
    outward(best.value.minus(granularity).approximate(), true)
}

/// Orders costs, and takes those that differ only by rounding as equal.
fn rank(cost: f64) -> i64 {
    let size = (cost.abs() + 1e-6).to_bits().saturating_add(1 << 21) >> 22;
    size as i64 * if cost < -1e-9 { -1 } else { 1 }
}

/// The greatest number that two rationals are whole multiples of.
fn common_divisor(mut a: Number, b: &Number) -> Number {
    let mut b = b.abs();
    while !a.is_zero() {
        (a, b) = (b.remainder(&a), a);
    }
    b
}
