//! Breadth-first search of the state space, so that the first violation is a nearest one.

use std::time::{Duration, Instant};

use super::cycles::{HotEdge, find_cycle};
use super::graph::{Edge, Graph, StateId, Violation};
use super::registry::PartId;
use super::space::{ExpandError, Expansion, Space, State, Transition};
use super::verdict::Evidence;
use super::{Cause, Counterexample, Incomplete, Progress, Search};
use crate::error::{Error, ErrorKind};
use crate::formula::{Assignment, Variable};
use crate::scenario::{Live, Origin, QuietPanics};

/// Once a proof is out of reach, the search looks through this many more transitions for a
/// violation. With states that never repeat it could otherwise go on to the limit.
const GRACE: usize = 5000;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Purpose {
    /// Stop at the first violation, and keep no edges.
    Verdict,
    Graph,
}

/// Something learned on the way that makes the states so far the wrong ones.
enum Restart {
    KeepOrder,
    KeepInputs(Vec<Variable>),
}

pub(super) fn explore(search: &mut Search<'_>, purpose: Purpose) -> Result<Graph, Error> {
    let (began, _quiet) = (Instant::now(), QuietPanics::new());
    let mut keep_order = !search.model.settings.rule.ignores_order();
    let mut lasting_inputs = Vec::new();
    loop {
        let mut space = Space::new(&search.model.settings, search.max_branches);
        space.allow_posts(search.outside.clone())?;
        space.tools.solver.horizon = began.checked_add(search.time_limit);
        space.lasting_inputs.clone_from(&lasting_inputs);
        let mut explorer = Explorer {
            search,
            purpose,
            keep_order,
            space,
            graph: Graph::empty(),
            parents: Vec::new(),
            hot_edges: Vec::new(),
            grace: GRACE,
            began,
        };
        match explorer.run()? {
            None => return Ok(explorer.finish()),
            Some(Restart::KeepOrder) => keep_order = true,
            Some(Restart::KeepInputs(inputs)) => lasting_inputs.extend(inputs),
        }
    }
}

struct Explorer<'a, 'b> {
    search: &'a mut Search<'b>,
    purpose: Purpose,
    /// Whether the same scenarios in another order are another state.
    keep_order: bool,
    space: Space,
    graph: Graph,
    /// For each state but the first, the edge that it was found by.
    parents: Vec<Edge>,
    hot_edges: Vec<HotEdge>,
    grace: usize,
    began: Instant,
}

impl Explorer<'_, '_> {
    fn run(&mut self) -> Result<Option<Restart>, Error> {
        let started = match Live::start_all(
            &self.search.model.scenarios,
            &mut self.space.tools.registry.context,
        ) {
            Ok(started) => started,
            Err(fault) if fault.error.kind() == ErrorKind::Panic => {
                self.violate(Vec::new(), Cause::Panic(fault.error), Assignment::default());
                return Ok(None);
            }
            Err(fault) => return Err(fault.error),
        };
        let first = self.space.state_of(started);
        self.graph.states.insert(self.canonical(first)[..].into());

        let (mut depth, mut level_end, mut reported) = (0, 1, self.progress(0));
        let mut next = 0;
        while next < self.graph.states.len() {
            if next == level_end {
                (depth, level_end) = (depth + 1, self.graph.states.len());
            }
            // An assertion fails one event deeper than its state, so that level is finished first.
            let nearest = self
                .graph
                .violation
                .as_ref()
                .map(|violation| violation.path.len());
            if self.purpose == Purpose::Verdict && nearest.is_some_and(|nearest| nearest <= depth) {
                break;
            }
            let progress = self.progress(depth);
            if progress.states >= reported.states + 50_000
                || progress.elapsed >= reported.elapsed + Duration::from_secs(1)
            {
                (self.search.report)(&progress);
                reported = progress;
            }
            if self.is_out_of_time(progress.elapsed) || self.grace == 0 {
                break;
            }
            let state = State::from_slice(&self.graph.states[next]);
            match self.space.expand(&state) {
                Ok(expansion) if expansion.order_matters && !self.keep_order => {
                    return Ok(Some(Restart::KeepOrder));
                }
                Ok(expansion) => {
                    let missed = self.space.missed_inputs();
                    if !missed.is_empty() {
                        return Ok(Some(Restart::KeepInputs(missed)));
                    }
                    self.absorb(next as StateId, &state, depth, expansion)?;
                }
                Err(ExpandError::Input(input) | ExpandError::EarlierInput(input))
                    if !self.space.lasting_inputs.contains(&input) =>
                {
                    return Ok(Some(Restart::KeepInputs(vec![input])));
                }
                Err(ExpandError::Input(input) | ExpandError::EarlierInput(input)) => {
                    let message = format!(
                        "a scenario reads the input `{input}` of an event from outside the model, which has none"
                    );
                    return Err(Error::new(ErrorKind::UnsetInput, message));
                }
                Err(ExpandError::Error(_)) if self.is_out_of_time(self.began.elapsed()) => break,
                Err(ExpandError::Error(error)) => {
                    let events = self
                        .path_to(next as StateId)
                        .into_iter()
                        .map(|edge| edge.event);
                    self.graph.gap = Some(Incomplete::from_solver(error.after(events.collect()))?);
                    break;
                }
            }
            next += 1;
        }
        let progress = self.progress(depth);
        (self.search.report)(&progress);
        Ok(None)
    }

    fn absorb(
        &mut self,
        from: StateId,
        state: &[PartId],
        depth: usize,
        expansion: Expansion,
    ) -> Result<(), Error> {
        if let Some(gap) = self.space.tools.registry.obstacle.take().or(expansion.gap) {
            self.graph.gap.get_or_insert(gap);
        }
        if matches!(self.graph.gap, Some(ref gap) if !matches!(gap, Incomplete::DepthLimit(_))) {
            self.grace = self.grace.saturating_sub(expansion.transitions.len());
        }
        let hot = state.iter().copied().find(|id| self.is_hot(*id));
        if let Some(inputs) = expansion.halt {
            self.graph
                .deadlocks
                .extend((!expansion.idle).then_some(from));
            if self.is_nearest(depth) {
                if !expansion.idle {
                    self.violate(
                        self.path_to(from),
                        Cause::Deadlock(self.space.conflict(state, &inputs)?),
                        inputs,
                    );
                } else if let Some(Origin { scenario, location }) = hot.map(|id| self.origin(id)) {
                    self.violate(
                        self.path_to(from),
                        Cause::Unfinished { scenario, location },
                        inputs,
                    );
                }
            }
        }
        for Transition { event, effect } in expansion.transitions {
            let mut edge = Edge {
                from,
                to: None,
                event,
            };
            match effect {
                Ok(effect) => {
                    let Some(to) = self.admit(effect.applied_to(state), &edge, depth) else {
                        continue;
                    };
                    edge.to = Some(to);
                    if hot.is_some() {
                        for (before, after) in state.iter().zip(effect.fates(state)) {
                            if let Some(after) =
                                after.filter(|after| self.is_hot(*before) && self.is_hot(*after))
                            {
                                self.hot_edges.push(HotEdge {
                                    from: (from, *before),
                                    to: (to, after),
                                    event: edge.event.clone(),
                                });
                            }
                        }
                    }
                }
                Err(error) if self.is_nearest(depth + 1) => {
                    let mut path = self.path_to(from);
                    path.push(edge.clone());
                    self.violate(path, Cause::Panic(error), Assignment::default());
                }
                Err(_) => {}
            }
            self.graph.transitions += 1;
            self.graph
                .edges
                .extend((self.purpose == Purpose::Graph).then_some(edge));
        }
        Ok(())
    }

    /// The number of a state that `edge` leads to, unless it is new and past a limit.
    fn admit(&mut self, state: State, edge: &Edge, depth: usize) -> Option<StateId> {
        let state = self.canonical(state);
        if let Some(known) = self.graph.states.get_index_of(&state[..]) {
            return Some(known as StateId);
        }
        let id = self.graph.states.len();
        if id >= self.search.max_states.min(StateId::MAX as usize) {
            self.graph
                .gap
                .get_or_insert(Incomplete::StateLimit(self.search.max_states));
            self.grace = 0;
            return None;
        }
        if depth >= self.search.max_depth {
            self.graph.gap.get_or_insert(Incomplete::DepthLimit(depth));
            return None;
        }
        self.graph.states.insert(state[..].into());
        self.parents.push(Edge {
            to: Some(id as StateId),
            ..edge.clone()
        });
        Some(id as StateId)
    }

    fn finish(mut self) -> Graph {
        if let Some(obstacle) = self.space.tools.registry.obstacle.take() {
            self.graph.gap.get_or_insert(obstacle);
        }
        if self.graph.violation.is_none()
            && let Some(cycle) = find_cycle(&self.hot_edges)
        {
            let (state, part) = cycle[0].from;
            let (mut path, Origin { scenario, location }) =
                (self.path_to(state), self.origin(part));
            let cause = Cause::Cycle {
                scenario,
                location,
                start: path.len(),
            };
            path.extend(cycle.iter().map(|edge| Edge {
                from: edge.from.0,
                to: Some(edge.to.0),
                event: edge.event.clone(),
            }));
            self.violate(path, cause, Assignment::default());
        }
        let parts = self.space.parts.into_iter();
        self.graph.parts = parts
            .map(|part| (part.live.scenario.origin(), part.live.statement))
            .collect();
        self.graph
    }

    fn canonical(&self, mut state: State) -> State {
        if !self.keep_order {
            state.sort_unstable();
        }
        state
    }

    fn is_nearest(&self, events: usize) -> bool {
        self.graph
            .violation
            .as_ref()
            .is_none_or(|known| events < known.path.len())
    }

    fn violate(&mut self, path: Vec<Edge>, cause: Cause, last_inputs: Assignment) {
        let events = path.iter().map(|edge| edge.event.clone()).collect();
        let counterexample = Counterexample(Box::new(Evidence {
            events,
            cause,
            last_inputs,
        }));
        self.graph.violation = Some(Violation {
            counterexample,
            path,
        });
    }

    fn path_to(&self, state: StateId) -> Vec<Edge> {
        let parent = |state: StateId| self.parents.get((state as usize).checked_sub(1)?);
        let mut path: Vec<Edge> = std::iter::successors(parent(state), |edge| parent(edge.from))
            .cloned()
            .collect();
        path.reverse();
        path
    }

    fn is_out_of_time(&mut self, elapsed: Duration) -> bool {
        let out = elapsed >= self.search.time_limit;
        if out {
            self.graph
                .gap
                .get_or_insert(Incomplete::TimeLimit(self.search.time_limit));
        }
        out
    }

    fn is_hot(&self, id: PartId) -> bool {
        self.space.parts[id.index()].live.statement.must_finish
    }

    fn origin(&self, id: PartId) -> Origin {
        self.space.parts[id.index()].live.scenario.origin()
    }

    fn progress(&self, depth: usize) -> Progress {
        Progress {
            states: self.graph.states.len(),
            transitions: self.graph.transitions,
            depth,
            elapsed: self.began.elapsed(),
        }
    }
}
