//! A graph's edges by their sources, and its strongly connected components.

use std::ops::Range;

use crate::analysis::edges::Link;
use crate::analysis::states::StateId;

pub(super) type EdgeId = usize;

const NONE: u32 = u32::MAX;

pub(super) struct Components {
    links: Vec<Link>,
    /// Where each state's edges begin, and last where they all end.
    starts: Vec<EdgeId>,
    component: Vec<u32>,
    /// For each component, a state by which it can be entered.
    roots: Vec<StateId>,
}

impl Components {
    /// Every state can be reached from state 0.
    pub fn new(states: usize, mut links: Vec<Link>) -> Self {
        links.sort_by_key(|link| link.source);
        let mut starts = vec![0; states + 1];
        (links.iter()).for_each(|link| starts[link.source as usize + 1] += 1);
        (0..states).for_each(|state| starts[state + 1] += starts[state]);
        let mut graph = Self {
            links,
            starts,
            component: vec![NONE; states],
            roots: Vec::new(),
        };
        for state in graph.states() {
            if graph.component[state as usize] == NONE {
                graph.split_from(state);
            }
        }
        graph
    }

    /// The path-based algorithm, with no recursion.
    fn split_from(&mut self, start: StateId) {
        let mut places = foldhash::HashMap::from_iter([(start, 0)]);
        let (mut open, mut boundaries) = (vec![start], vec![0]);
        let mut visits = vec![(start, self.out(start))];
        while let Some((state, edges)) = visits.last_mut() {
            let Some(edge) = edges.next() else {
                if let Some(place) = boundaries.pop_if(|place| open[*place] == *state) {
                    for member in open.drain(place..) {
                        self.component[member as usize] = self.roots.len() as u32;
                    }
                    self.roots.push(*state);
                }
                visits.pop();
                continue;
            };
            let target = self.links[edge].target;
            if self.component[target as usize] != NONE {
                continue;
            }
            if let Some(place) = places.get(&target) {
                while boundaries.pop_if(|boundary| *boundary > *place).is_some() {}
            } else {
                places.insert(target, open.len());
                boundaries.push(open.len());
                open.push(target);
                visits.push((target, self.out(target)));
            }
        }
    }

    pub fn states(&self) -> Range<StateId> {
        0..self.component.len() as StateId
    }

    pub fn edges(&self) -> usize {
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

    pub fn out(&self, state: StateId) -> Range<EdgeId> {
        self.starts[state as usize]..self.starts[state as usize + 1]
    }

    pub fn link(&self, edge: EdgeId) -> Link {
        self.links[edge]
    }

    /// Whether it stays within a component.
    pub fn is_inner(&self, edge: EdgeId) -> bool {
        let Link { source, target, .. } = self.links[edge];
        self.component(source) == self.component(target)
    }
}
