//! The control graph: the states of the scenarios alone, with the previous values left unknown.
//!
//! Every run follows a path of it. It may also have states, faults and errors that no run reaches.

use std::time::{Duration, Instant};

use super::obstacle::{Obstacle, nonlinear_in, nonlinear_statement};
use crate::analysis::numbering::StateIndex;
use crate::analysis::space::{
    Access, Assumptions, Expansion, Inputs, Post, Space, State, Stop, Summary, Target, members,
};
use crate::analysis::states::{NO_STATE, StateId, States};
use crate::analysis::{Incomplete, Search};
use crate::error::{Error, ErrorKind};
use crate::formula::{Expr, Variable};
use crate::solve::Claim;

/// About what a node takes, with its transitions and their guards.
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
    /// One for each state.
    pub nodes: Vec<ControlNode>,
    /// The `previous()` values that anything depends on.
    pub remembered: Vec<Variable>,
    /// Whether `#[decimals]` is encoded with integers, which makes an invariant hard to find.
    pub rounds_exactly: bool,
    pub first_timeouts: Vec<Duration>,
    /// For each question about one step.
    pub timeout: Duration,
}

#[derive(Default)]
pub(super) struct ControlNode {
    pub out: Expansion,
    /// For each transition.
    pub targets: Vec<StateId>,
    pub summary: Summary,
    /// Why there is no proof if a run comes here.
    pub obstacle: Option<Obstacle>,
}

impl ControlGraph {
    /// `tick` is called for each state.
    pub fn build(
        search: &mut Search<'_>,
        goal: Option<&Expr>,
        mut assumptions: Assumptions,
        (size, began): (Size, Instant),
        tick: &mut dyn FnMut(&mut Search<'_>),
    ) -> Result<Self, Error> {
        assumptions.remembered.clear();
        assumptions.symbolic_previous = true;
        search.with_space(assumptions, began, |search, mut space, posts| {
            space.max_branches = Some(size.branches);
            let first = space.start(&search.model.scenarios, goal)?;
            let mut graph = Self {
                first_timeouts: space.timeouts_of(members(&first)),
                timeout: search.model.settings.timeout,
                space,
                states: States::default(),
                nodes: Vec::new(),
                remembered: Vec::new(),
                rounds_exactly: false,
            };
            graph.fill(&first, &posts, size, &mut || tick(search))?;
            Ok(graph)
        })
    }

    fn fill(
        &mut self,
        first: &State,
        posts: &[Post],
        size: Size,
        tick: &mut dyn FnMut(),
    ) -> Result<(), Stop> {
        self.space.check_assumptions()?;
        let mut index = StateIndex::new(first, &mut self.states, 1);
        while self.nodes.len() < self.states.len() {
            let state = self.states.get(self.nodes.len() as StateId).to_vec();
            let is_late = (self.space.solver.horizon).is_some_and(|it| Instant::now() >= it);
            let bytes = self.states.bytes() + self.nodes.len() * NODE_BYTES;
            let is_full = self.space.memory_passed(bytes, &state).is_some();
            let mut node = match self.nodes.len() < size.states && !is_late && !is_full {
                true => self.expand(&state, posts)?,
                false => ControlNode::with_obstacle(Obstacle::Unexpanded),
            };
            node.targets = index.number(&mut node.out, &mut self.states);
            self.nodes.push(node);
            tick();
        }
        self.space.check_bursts()?;
        // The space tells of such a gap once, so it may be that of any state.
        if let Some(gap) = self.space.final_gap() {
            self.nodes[0].obstacle = Some(Obstacle::Gap(gap));
        }
        self.space.check_assumptions()
    }

    fn expand(&mut self, state: &State, posts: &[Post]) -> Result<ControlNode, Stop> {
        let (tables, mut node) = (&self.space.tables, ControlNode::default());
        let mut statements = members(state).iter().map(|id| &tables.local(*id).statement);
        if let Some(obstacle) = statements.find_map(nonlinear_statement) {
            return Ok(ControlNode::with_obstacle(obstacle));
        }
        let mut access = Access::Exclusive(&mut self.space);
        node.summary = match access.expand(state, posts, Inputs::Symbolic, &mut node.out) {
            Ok(summary) => summary,
            // Other states would most likely take as long.
            Err(Stop::Error(error)) if error.kind() == ErrorKind::Timeout => {
                return Err(error.into());
            }
            Err(Stop::Error(error)) => {
                return Ok(ControlNode::with_obstacle(Obstacle::Error(error)));
            }
            Err(stop) => return Err(stop),
        };
        if let Some(gap) = node.summary.gap.take() {
            return Ok(ControlNode::with_obstacle(Obstacle::Gap(gap)));
        }
        let blocked = node.summary.blocked.iter().flat_map(|it| &it.1);
        let claims = node.out.guards.iter().map(|it| &it.claim).chain(blocked);
        let formulas = Vec::from_iter(claims.flat_map(Claim::formulas));
        if let Some(obstacle) = nonlinear_in(formulas.iter().copied(), None) {
            return Ok(ControlNode::with_obstacle(obstacle));
        }
        for previous in Expr::mentioned(formulas) {
            if previous.is_previous() && !self.remembered.contains(&previous) {
                self.remembered.push(previous);
                let input = Some(previous.current()).filter(|it| it.is_input());
                self.space.revised.lasting_inputs.extend(input);
            }
        }
        self.space.check_assumptions()?;
        Ok(node)
    }

    /// Whether a larger [`Size`] would give more of it.
    pub fn is_partial(&self) -> bool {
        let mut obstacles = self.nodes.iter().flat_map(|node| &node.obstacle);
        obstacles.any(|it| {
            matches!(
                it,
                Obstacle::Unexpanded | Obstacle::Gap(Incomplete::BranchLimit(_))
            )
        })
    }
}

impl ControlNode {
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

    /// The places of the transitions that end a run with what `is_wanted`.
    pub fn last_transitions(&self, is_wanted: fn(&Target) -> bool) -> impl Iterator<Item = usize> {
        let places = 0..self.out.transitions.len();
        places.filter(move |place| is_wanted(&self.out.transitions[*place].target))
    }
}
