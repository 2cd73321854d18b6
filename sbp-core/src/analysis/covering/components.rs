//! A graph's edges by their sources, and its strongly connected components.

use std::ops::Range;

use crate::analysis::digraph::Digraph;
use crate::analysis::graph::{Link, StateId};

pub(super) type EdgeId = usize;

pub(super) struct Components {
    links: Vec<Link>,
    /// Where each state's edges begin, and last where they all end.
    starts: Vec<EdgeId>,
    /// For each state, its number in [`Digraph::split`], and then its component.
    numbers: Vec<u32>,
    component: Vec<u32>,
    /// For each component, the state by which the split entered it.
    roots: Vec<StateId>,
}

impl Digraph for Components {
    type Node = StateId;

    fn edges(&self, state: StateId) -> Range<EdgeId> {
        self.starts[state as usize]..self.starts[state as usize + 1]
    }

    fn follow(&self, _: StateId, edge: EdgeId) -> Option<StateId> {
        Some(self.links[edge].target)
    }

    fn number(&mut self, state: StateId) -> &mut u32 {
        &mut self.numbers[state as usize]
    }

    fn found(&mut self, component: &[StateId], _: bool) {
        for member in component {
            self.component[*member as usize] = self.roots.len() as u32;
        }
        self.roots.push(component[0]);
    }
}

impl Components {
    /// `links` must lead from state 0 to every state.
    pub fn new(states: usize, mut links: Vec<Link>) -> Self {
        links.sort_by_key(|link| link.source);
        let mut starts = vec![0; states + 1];
        (links.iter()).for_each(|link| starts[link.source as usize + 1] += 1);
        (0..states).for_each(|state| starts[state + 1] += starts[state]);
        let mut graph = Self {
            links,
            starts,
            numbers: vec![0; states],
            component: vec![0; states],
            roots: Vec::new(),
        };
        graph.split(graph.states());
        graph
    }

    pub fn states(&self) -> Range<StateId> {
        0..self.component.len() as StateId
    }

    pub fn edge_count(&self) -> usize {
        self.links.len()
    }

    pub fn count(&self) -> usize {
        self.roots.len()
    }

    pub fn roots(&self) -> &[StateId] {
        &self.roots
    }

    pub fn component(&self, state: StateId) -> usize {
        self.component[state as usize] as usize
    }

    pub fn link(&self, edge: EdgeId) -> Link {
        self.links[edge]
    }

    /// Whether `edge` stays within a component.
    pub fn is_inner(&self, edge: EdgeId) -> bool {
        let Link { source, target, .. } = self.links[edge];
        self.component(source) == self.component(target)
    }
}
