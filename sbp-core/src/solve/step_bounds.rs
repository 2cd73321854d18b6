//! Bounds on a transition system's state after each number of steps, by interval propagation.
//!
//! They spare the unrolling most questions on the way to a deep target. No proof rests on them.

use std::collections::BTreeMap;

use super::budgets;
use super::propagation::{End, Interval, Propagator, System};
use super::{Claim, TransitionSystem};
use crate::formula::{Expr, Kind, Number, Op, Variable};

/// A bound that takes more characters to write is dropped, as a decay's would grow for ever.
const LONGEST_BOUND: usize = 40;

pub(super) struct StepBounds {
    variables: Vec<Variable>,
    edges: Vec<Edge>,
    targets: Vec<(usize, CompiledGuard)>,
    /// The nodes that the steps so far can lead to, with an interval for each state variable.
    nodes: BTreeMap<usize, Vec<Interval>>,
}

/// A guard whose first columns are the state variables. `None` if the guard is too large to use.
type CompiledGuard = Option<System>;

struct Edge {
    from: usize,
    to: usize,
    guard: CompiledGuard,
    next: Vec<Expr>,
}

impl StepBounds {
    pub fn new(system: &TransitionSystem) -> Self {
        let variables = system.state_variables.clone();
        let compile = |claim: &Claim| {
            System::new(
                &variables,
                claim.holds.iter(),
                &[],
                budgets::NODES_FOR_STEP_BOUNDS,
            )
        };
        let edges = system.edges.iter().map(|edge| Edge {
            from: edge.from,
            to: edge.to,
            guard: compile(&edge.guard).ok(),
            next: edge.next.clone(),
        });
        let targets = system.targets.iter();
        let first = variables
            .iter()
            .map(|it| only(*it, it.domain().default.clone()));
        // `BTreeMap::from` would compile a sort for this type, and lengthen the build.
        let mut nodes = BTreeMap::new();
        nodes.insert(0, first.collect());
        Self {
            edges: edges.collect(),
            targets: targets
                .map(|it| (it.node, compile(&it.guard).ok()))
                .collect(),
            nodes,
            variables,
        }
    }

    pub fn may_reach(&self, target: usize) -> bool {
        let (node, guard) = &self.targets[target];
        self.narrowed(*node, guard).is_some()
    }

    /// Takes one more step, and says for each edge whether that step may follow it.
    pub fn advance(&mut self) -> Vec<bool> {
        let mut nodes = BTreeMap::<usize, Vec<Interval>>::new();
        let follow = |edge: &Edge| {
            let Some(columns) = self.narrowed(edge.from, &edge.guard) else {
                return false;
            };
            let after = |(variable, value): (&Variable, &Expr)| match value {
                Expr::Var(source) => (edge.guard.as_ref())
                    .and_then(|guard| Some(columns[*guard.variables.get(source)?].clone()))
                    .unwrap_or_else(|| Interval::of(*source)),
                _ => (value.constant())
                    .map_or_else(|| Interval::of(*variable), |it| only(*variable, it)),
            };
            let after = Vec::from_iter(self.variables.iter().zip(&edge.next).map(after));
            let known = nodes.entry(edge.to).or_insert_with(|| after.clone());
            known
                .iter_mut()
                .zip(&after)
                .for_each(|it| widen(it.0, it.1));
            true
        };
        let possible = self.edges.iter().map(follow).collect();
        self.nodes = nodes;
        possible
    }

    /// What holds of the state variables at `node`.
    pub fn facts(&self, node: usize) -> Expr {
        let bounds = (self.variables.iter()).zip(self.nodes.get(&node).into_iter().flatten());
        let numeric = bounds.filter(|(variable, _)| variable.kind() != Kind::Bool);
        Expr::all(numeric.flat_map(|(variable, interval)| {
            let side = |end: &Option<End>, closed, open| {
                let end = end.as_ref()?;
                let op = if end.open { open } else { closed };
                Some(Expr::binary(
                    op,
                    Expr::Var(*variable),
                    end.value.clone().into(),
                ))
            };
            let lower = side(&interval.lower, Op::Ge, Op::Gt);
            lower
                .into_iter()
                .chain(side(&interval.upper, Op::Le, Op::Lt))
        }))
    }

    /// The value of the state variable at this place, if it can have no other.
    pub fn value(&self, place: usize) -> Option<&Number> {
        let mut values = self.nodes.values().map(|bounds| bounds[place].point());
        let first = values.next()??;
        values.all(|value| value == Some(first)).then_some(first)
    }

    /// The bounds of the guard's columns at `node`, unless it plainly cannot hold there.
    fn narrowed(&self, node: usize, guard: &CompiledGuard) -> Option<Vec<Interval>> {
        let (state, Some(guard)) = (self.nodes.get(&node)?, guard) else {
            return Some(Vec::new());
        };
        let mut propagator = Propagator::new(guard, budgets::WORK_FOR_STEP_BOUNDS)?;
        for (column, interval) in state.iter().enumerate() {
            for upper in [false, true] {
                let end = interval.end(upper).cloned();
                end.is_none_or(|end| propagator.narrow(column, upper, end))
                    .then_some(())?;
            }
        }
        propagator
            .propagate()
            .unwrap_or(true)
            .then_some(propagator.bounds)
    }
}

fn only(variable: Variable, value: Number) -> Interval {
    let mut interval = Interval::of(variable);
    interval.compare(Op::Eq, value);
    interval
}

/// Makes `interval` take in `other`.
fn widen(interval: &mut Interval, other: &Interval) {
    for upper in [false, true] {
        let ends = interval.end(upper).zip(other.end(upper));
        let wider = ends.map(|(own, other)| if own.covers(other, upper) { own } else { other });
        let is_short =
            |end: &&End| (end.value.fraction_text()).is_some_and(|it| it.len() <= LONGEST_BOUND);
        *interval.end_mut(upper) = wider.filter(is_short).cloned();
    }
}
