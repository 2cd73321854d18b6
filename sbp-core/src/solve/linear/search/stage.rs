//! What lasts while one objective is made least: the cost to beat, and the nodes still open.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use crate::formula::Number;
use crate::solve::budgets;
use crate::solve::linear::branching::{Pseudocosts, Split};
use crate::solve::linear::certificate::ReducedCosts;
use crate::solve::linear::program::{Limit, Objective, Status};
use crate::solve::linear::rounded::outward;
use crate::solve::propagation::{End, Interval};

/// Costs that are this near, relatively, may be equal, and only exact arithmetic can tell.
const TIE: f64 = 1e-9;

pub(super) struct Stage<'a> {
    pub objective: &'a Objective,
    pub costs: Vec<(usize, f64)>,
    /// A number that all costs are multiples of, or else 0.
    granularity: Number,
    /// The best solution's cost. It is open if solutions only come ever closer to it.
    pub best_cost: Option<End>,
    /// A float such that a solution whose cost is above it is no better than the best.
    pub threshold: f64,
    /// The latest exact bound, which often serves for other nodes that tie.
    pub proof: Option<ReducedCosts>,
    pub pseudocosts: Pseudocosts,
    /// The open nodes by their parent's cost, and then from the newest.
    open: BTreeMap<(i64, Reverse<usize>), Node>,
    opened: usize,
    open_bytes: usize,
    /// The nodes that did not fit in `open`.
    stack: Vec<Node>,
}

/// The side of a split that the dive did not take.
pub(super) struct Node {
    pub limits: Vec<Limit>,
    pub statuses: Vec<Status>,
    pub origin: Origin,
}

/// The split that made a node.
#[derive(Clone)]
pub(super) struct Origin {
    pub split: Split,
    pub up: bool,
    pub cost: Estimate,
    pub depth: usize,
}

/// The least cost of a relaxation, in floats.
#[derive(Clone, Copy)]
pub(super) struct Estimate {
    pub likely: f64,
    /// A value that the exact cost is not below.
    pub safe: f64,
}

impl<'a> Stage<'a> {
    /// `is_whole` says that the objective is linear in integer columns alone.
    #[inline]
    pub fn new(objective: &'a Objective, costs: Vec<(usize, f64)>, is_whole: bool) -> Self {
        let coefficients = objective.linear.iter().filter(|_| is_whole).map(|it| &it.1);
        Self {
            objective,
            costs,
            granularity: coefficients.fold(Number::ZERO, common_divisor),
            best_cost: None,
            threshold: f64::INFINITY,
            proof: None,
            pseudocosts: Pseudocosts::default(),
            open: BTreeMap::new(),
            opened: 0,
            open_bytes: 0,
            stack: Vec::new(),
        }
    }

    pub fn improve(&mut self, cost: End) {
        self.threshold = outward(cost.value.minus(&self.granularity).approximate(), true);
        self.best_cost = Some(cost);
    }

    /// Whether an exact bound near this float could close a node.
    pub fn may_not_improve(&self, cost: f64) -> bool {
        let margin = TIE * (1.0 + cost.abs());
        match self.granularity.is_zero() {
            true => cost > self.threshold - margin,
            false => cost > self.threshold + margin,
        }
    }

    /// Whether no solution with this bound on its cost is better than the best.
    pub fn cannot_improve(&self, least: &End) -> bool {
        let is_beaten = |best: &End| {
            best.covers(least, false) || least.value > best.value.minus(&self.granularity)
        };
        self.best_cost.as_ref().is_some_and(is_beaten)
    }

    /// Whether the latest exact bound shows that nothing within these ranges beats the best.
    pub fn refutes(&self, ranges: &[Interval]) -> bool {
        let least = self.proof.as_ref().and_then(|it| it.least(ranges));
        least.is_some_and(|least| self.cannot_improve(&least))
    }

    #[inline]
    pub fn push(&mut self, node: Node) {
        if self.open_bytes < budgets::BYTES_OF_OPEN_NODES {
            self.open_bytes += node.bytes();
            self.opened += 1;
            self.open
                .insert((rank(node.origin.cost.likely), Reverse(self.opened)), node);
        } else {
            self.stack.push(node);
        }
    }

    /// The next open node whose parent's bound leaves room for a better solution.
    pub fn pop(&mut self) -> Option<Node> {
        loop {
            let node = self.stack.pop().or_else(|| {
                let (_, node) = self.open.pop_first()?;
                self.open_bytes -= node.bytes();
                Some(node)
            })?;
            let is_beaten = node.origin.cost.safe > self.threshold;
            if !is_beaten {
                return Some(node);
            }
        }
    }
}

impl Node {
    fn bytes(&self) -> usize {
        size_of::<Self>() + size_of_val(&self.limits[..]) + self.statuses.len()
    }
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
