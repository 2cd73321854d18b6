//! A few runs that together take every transition: a transition tour.
//!
//! A run that enters a strongly connected component takes all the transitions inside it that no
//! run has taken. It then leaves by a new transition, or by an old one that leads on to a new one.

mod components;
mod routes;

use self::components::{Components, EdgeId};
use self::routes::Routes;
use super::digraph::Digraph;
use super::graph::{Fault, Graph, Link, StateId};
use super::space::members;
use super::verdict::without_timeouts;
use crate::formula::{Assignment, Source};
use crate::run::{End, Trace};

impl Graph {
    /// A few runs from the start that together take every one of the [`edges`](Self::edges). The
    /// time that this takes is in proportion to the graph and the runs.
    ///
    /// No run takes a transition that fails an assertion: [`verdict`](Self::verdict) tells of
    /// those. A run that stops in a deadlock has that as its [end](Trace::end).
    pub fn covering_traces(&self) -> Vec<Trace> {
        if self.states() == 0 {
            return Vec::new();
        }
        let links = Vec::from_iter(self.all_links().filter(|link| link.target().is_some()));
        let components = Components::new(self.states(), links);
        let (mut tour, mut traces) = (Tour::new(&components), Vec::new());
        let is_timeout =
            |link: &Link| self.labels[link.label as usize].event.source() == Source::Timeout;
        while let Some(mut path) = tour.next_run() {
            // A trace lists only events, so one more event is needed to show that timeouts fired.
            let last = components.link(path[path.len() - 1]);
            if is_timeout(&last) {
                let has_event = |state| {
                    components
                        .edges(state)
                        .find(|it| !is_timeout(&components.link(*it)))
                };
                if let Some(state) =
                    tour.routes
                        .nearest(last.target, false, |it| has_event(it).is_some(), &mut path)
                {
                    path.extend(has_event(state));
                }
            }
            let path = Vec::from_iter(path.iter().map(|edge| components.link(*edge)));
            let end = self.end_at(path[path.len() - 1].target);
            traces.push(Trace::of(without_timeouts(&self.steps_of(&path)), end));
        }
        traces
    }

    fn end_at(&self, state: StateId) -> End {
        if self.deadlocks.binary_search(&state).is_err() {
            return match self.ends.binary_search(&state) {
                Ok(_) => End::Idle,
                Err(_) => End::StepLimit,
            };
        }
        let mut locals = members(self.states.get(state)).iter();
        let has_inputs = locals.any(|local| {
            let mut constraints = self.locals[*local as usize].statement.constraints();
            constraints.any(|formula| formula.has_inputs())
        });
        let inputs = self.faults_at(state).find_map(|fault| match fault {
            Fault::Deadlock(inputs) => Some(inputs.clone()),
            _ => None,
        });
        match inputs.or_else(|| (!has_inputs).then(Assignment::default)) {
            Some(inputs) => End::Deadlock(self.conflict(state, &inputs)),
            None => End::StepLimit,
        }
    }
}

struct Tour<'a> {
    graph: &'a Components,
    routes: Routes<'a>,
    is_taken: Vec<bool>,
    /// For each state, the first edge that may still be a new one within its component.
    next_inner: Vec<EdgeId>,
    /// For each component, the states that may still have a new inner edge. The last is next.
    unfinished: Vec<Vec<StateId>>,
    /// For each component, the edges out of it that no run has taken.
    new_exits: Vec<Vec<EdgeId>>,
    /// For each component, the exits that a run has taken, and that may still lead to a new edge.
    old_exits: Vec<Vec<EdgeId>>,
}

impl<'a> Tour<'a> {
    fn new(graph: &'a Components) -> Self {
        let routes = Routes::new(graph);
        let mut unfinished = vec![Vec::new(); graph.count()];
        let mut new_exits = vec![Vec::new(); graph.count()];
        for state in routes.preorder().into_iter().rev() {
            let component = graph.component(state);
            if graph.edges(state).any(|edge| graph.is_inner(edge)) {
                unfinished[component].push(state);
            }
            new_exits[component].extend(
                graph
                    .edges(state)
                    .filter(|edge| !graph.is_inner(*edge))
                    .rev(),
            );
        }
        Self {
            graph,
            routes,
            is_taken: vec![false; graph.edge_count()],
            next_inner: graph
                .states()
                .map(|state| graph.edges(state).start)
                .collect(),
            unfinished,
            old_exits: vec![Vec::new(); graph.count()],
            new_exits,
        }
    }

    /// The next run, which ends with a new edge. `None` if every edge has been taken.
    fn next_run(&mut self) -> Option<Vec<EdgeId>> {
        let (mut path, mut state) = (Vec::new(), 0);
        // Where the run stood before each old exit that has not yet led to a new edge.
        let mut before_exits: Vec<(usize, StateId)> = Vec::new();
        loop {
            let component = self.graph.component(state);
            if let Some(edge) = self.go_to_new_edge(state, &mut path) {
                self.is_taken[edge] = true;
                path.push(edge);
                state = self.graph.link(edge).target;
                before_exits.clear();
            } else if let Some(exit) = self.old_exits[component].last().copied() {
                before_exits.push((path.len(), state));
                self.routes
                    .go(state, self.graph.link(exit).source, &mut path);
                path.push(exit);
                state = self.graph.link(exit).target;
            } else if let Some((length, earlier)) = before_exits.pop() {
                path.truncate(length);
                state = earlier;
                self.old_exits[self.graph.component(state)].pop();
            } else {
                return (!path.is_empty()).then_some(path);
            }
        }
    }

    /// Extends `path` up to a new edge out of a state of this component, and returns that edge. An
    /// inner edge goes before an exit.
    fn go_to_new_edge(&mut self, state: StateId, path: &mut Vec<EdgeId>) -> Option<EdgeId> {
        let (graph, is_taken, next_inner) = (self.graph, &self.is_taken, &mut self.next_inner);
        let mut new_inner = |state: StateId| {
            let (next, end) = (&mut next_inner[state as usize], graph.edges(state).end);
            let found = (*next..end).find(|edge| !is_taken[*edge] && graph.is_inner(*edge));
            *next = found.unwrap_or(end);
            found
        };
        let component = graph.component(state);
        let unfinished = &mut self.unfinished[component];
        while unfinished
            .pop_if(|state| new_inner(*state).is_none())
            .is_some()
        {}
        if let Some(far) = unfinished.last().copied() {
            let near = (self.routes).nearest(state, true, |it| new_inner(it).is_some(), path);
            if near.is_none() {
                self.routes.go_by_trees(state, far, path);
            }
            return new_inner(near.unwrap_or(far));
        }
        let exit = self.new_exits[component].pop()?;
        self.old_exits[component].push(exit);
        self.routes.go(state, graph.link(exit).source, path);
        Some(exit)
    }
}
