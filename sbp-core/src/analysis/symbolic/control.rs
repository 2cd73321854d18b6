//! The control graph: the states of the scenarios alone, with the previous values left unknown.
//!
//! Every run follows a path of the control graph. The graph may also have states, faults and errors
//! that no run reaches.

use std::time::{Duration, Instant};

use super::obstacle::{Obstacle, nonlinear_in, nonlinear_statement};
use crate::analysis::graph::{NO_STATE, StateId, States};
use crate::analysis::search::{Search, Walk};
use crate::analysis::space::{
    Assumptions, Expansion, Inputs, Space, State, Stop, Summary, Target, members,
};
use crate::analysis::verdict::Incomplete;
use crate::error::{Error, ErrorKind};
use crate::formula::{Expr, Variable};
use crate::solve::Claim;

/// About how many bytes a node takes, with its transitions and their guards.
const NODE_BYTES: usize = 2048;

/// How much of the graph to build.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Size {
    pub states: usize,
    pub branches: usize,
}

pub(super) struct ControlGraph {
    pub space: Space,
    pub states: States,
    /// The node of each state.
    pub nodes: Vec<ControlNode>,
    /// The `previous()` values that anything depends on.
    pub remembered: Vec<Variable>,
    /// Whether `#[decimals]` is encoded with integers, which makes an invariant hard to find.
    pub rounds_exactly: bool,

    /// The solver's timeout for each question about one step.
    pub timeout: Duration,
}

#[derive(Default)]
pub(super) struct ControlNode {
    pub out: Expansion,
    /// The target of each transition.
    pub targets: Vec<StateId>,
    pub summary: Summary,
    /// Why there is no proof if a run comes here.
    pub obstacle: Option<Obstacle>,
}

impl ControlGraph {
    /// Walks the control states, up to `size`. `tick` is called after each, to report progress.
    pub fn build(
        search: &mut Search<'_>,
        goal: Option<&Expr>,
        mut assumptions: Assumptions,
        (size, began): (Size, Instant),
        tick: &mut dyn FnMut(&mut Search<'_>),
    ) -> Result<Self, Error> {
        assumptions.remembered.clear();
        assumptions.symbolic_previous = true;
        search.with_walk(assumptions, began, |search, mut walk| {
            walk.space.max_branches = Some(size.branches);
            walk.start(search.model, goal)?;
            let (mut nodes, mut remembered) = (Vec::new(), Vec::new());
            while let Some(state) = walk.take_one() {
                let is_late = search.time_limit_passed(began.elapsed()).is_some();
                let bytes = walk.states.bytes() + nodes.len() * NODE_BYTES;
                let is_full = walk.space.memory_passed(bytes, &state).is_some();
                let mut node = match nodes.len() < size.states && !is_late && !is_full {
                    true => ControlNode::expand(&mut walk, &state, &mut remembered)?,
                    false => ControlNode::with_obstacle(Obstacle::Unexpanded),
                };
                node.targets = walk.number_targets(&node.out);
                nodes.push(node);
                tick(search);
            }
            walk.space.check_bursts()?;
            // The space does not say which state this reason is for, so every run must meet it.
            if let Some(reason) = walk.space.final_reason() {
                nodes[0].obstacle = Some(Obstacle::Incomplete(reason));
            }
            walk.space.check_assumptions()?;
            Ok(Self {
                space: walk.space,
                states: walk.states,
                nodes,
                remembered,
                rounds_exactly: false,
                timeout: search.model.settings.timeout,
            })
        })
    }

    /// Whether a larger [`Size`] would give more of the graph.
    pub fn is_partial(&self) -> bool {
        let mut obstacles = self.nodes.iter().flat_map(|node| &node.obstacle);
        obstacles.any(|it| {
            matches!(
                it,
                Obstacle::Unexpanded | Obstacle::Incomplete(Incomplete::BranchLimit(_))
            )
        })
    }
}

impl ControlNode {
    /// Expands `state`, and adds the `previous()` values that it depends on to `remembered`.
    fn expand(
        walk: &mut Walk,
        state: &State,
        remembered: &mut Vec<Variable>,
    ) -> Result<Self, Stop> {
        let (tables, mut node) = (&walk.space.tables, Self::default());
        let mut statements = members(state).iter().map(|id| &tables.local(*id).statement);
        if let Some(obstacle) = statements.find_map(nonlinear_statement) {
            return Ok(Self::with_obstacle(obstacle));
        }
        node.summary = match walk.expand(state, Inputs::Symbolic, &mut node.out) {
            Ok(summary) => summary,
            // Other states would most likely time out too, so the whole graph is given up.
            Err(Stop::Error(error)) if error.kind() == ErrorKind::Timeout => {
                return Err(error.into());
            }
            Err(Stop::Error(error)) => {
                return Ok(Self::with_obstacle(Obstacle::Error(error)));
            }
            Err(stop) => return Err(stop),
        };
        if let Some(reason) = node.summary.incomplete_reason.take() {
            return Ok(Self::with_obstacle(Obstacle::Incomplete(reason)));
        }
        let blocked = node.summary.blocked.iter().flat_map(|it| &it.1);
        let claims = node.out.guards.iter().map(|it| &it.claim).chain(blocked);
        let formulas = Vec::from_iter(claims.flat_map(Claim::formulas));
        if let Some(obstacle) = nonlinear_in(formulas.iter().copied(), None) {
            return Ok(Self::with_obstacle(obstacle));
        }
        for previous in Expr::mentioned(formulas) {
            if previous.is_previous() && !remembered.contains(&previous) {
                remembered.push(previous);
                let input = Some(previous.current()).filter(|it| it.is_input());
                walk.space.revised.lasting_inputs.extend(input);
            }
        }
        walk.space.check_assumptions()?;
        Ok(node)
    }

    fn with_obstacle(obstacle: Obstacle) -> Self {
        Self {
            obstacle: Some(obstacle),
            ..Self::default()
        }
    }

    /// The places of the transitions that lead to a state, with those states.
    pub fn successors(&self) -> impl Iterator<Item = (usize, usize)> {
        let targets = self.targets.iter().enumerate();
        targets.filter_map(|(place, id)| (*id != NO_STATE).then_some((place, *id as usize)))
    }

    /// The places of the transitions whose target `is_wanted`.
    pub fn last_transitions(&self, is_wanted: fn(&Target) -> bool) -> impl Iterator<Item = usize> {
        let places = 0..self.out.transitions.len();
        places.filter(move |place| is_wanted(&self.out.transitions[*place].target))
    }
}
