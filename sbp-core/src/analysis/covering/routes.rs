//! Ways from one state to another of its component.
//!
//! A short breadth-first search finds a near state. A search for a far one could cost the whole
//! graph each time, so that way goes by two trees: toward the component's root, and away from it.

use std::ops::Range;

use super::components::{Components, EdgeId};
use crate::analysis::digraph::Digraph;
use crate::analysis::graph::StateId;

/// A breadth-first search gives up after this many edges.
const MAX_SEARCHED: usize = 1024;
const NO_EDGE: EdgeId = EdgeId::MAX;

pub(super) struct Routes<'a> {
    graph: &'a Components,
    /// For each state, the first edge of a shortest way to the root.
    to_root: Vec<EdgeId>,
    /// For each state, the last edge of a shortest way from the root.
    from_root: Vec<EdgeId>,
    /// The places in preorder of each state and those below it, in the tree of `from_root`.
    below: Vec<Range<u32>>,
    /// The edge by which the current search found each state.
    found_by: Vec<EdgeId>,
    queue: Vec<StateId>,
}

impl<'a> Routes<'a> {
    pub fn new(graph: &'a Components) -> Self {
        let (source, target) = (|it| graph.link(it).source, |it| graph.link(it).target);
        let (from_root, order) = tree(graph, |state| graph.edges(state), target);
        let mut by_target =
            Vec::from_iter((0..graph.edge_count()).map(|edge| (target(edge), edge)));
        by_target.sort_unstable();
        let edges_into = |state| {
            let from = by_target[by_target.partition_point(|it| it.0 < state)..].iter();
            from.take_while(move |it| it.0 == state).map(|it| it.1)
        };
        let (to_root, _) = tree(graph, edges_into, source);

        let parent = |state: StateId| {
            let edge = from_root[state as usize];
            (edge != NO_EDGE).then(|| source(edge) as usize)
        };
        let mut sizes = vec![1; order.len()];
        for state in order.iter().rev() {
            if let Some(parent) = parent(*state) {
                sizes[parent] += sizes[*state as usize];
            }
        }
        // Each range grows to its size as the state's children are placed.
        let (mut below, mut placed) = (vec![0..0; order.len()], 0);
        for state in order {
            let end = parent(state).map_or(&mut placed, |parent| &mut below[parent].end);
            let start = std::mem::replace(end, *end + sizes[state as usize]);
            below[state as usize] = start..start + 1;
        }
        Self {
            graph,
            found_by: vec![NO_EDGE; below.len()],
            queue: Vec::new(),
            to_root,
            from_root,
            below,
        }
    }

    /// All states, in an order in which each is mostly near the one before.
    pub fn preorder(&self) -> Vec<StateId> {
        let mut order = vec![0; self.below.len()];
        (self.graph.states()).for_each(|it| order[self.below[it as usize].start as usize] = it);
        order
    }

    /// Extends `path` from one state to another of its component.
    pub fn go(&mut self, from: StateId, to: StateId, path: &mut Vec<EdgeId>) {
        if self.nearest(from, true, |it| it == to, path).is_none() {
            self.go_by_trees(from, to, path);
        }
    }

    /// Does what [`Self::go`] does with no search, in time proportional to the way.
    pub fn go_by_trees(&self, mut from: StateId, to: StateId, path: &mut Vec<EdgeId>) {
        while !self.below[from as usize].contains(&self.below[to as usize].start) {
            path.push(self.to_root[from as usize]);
            from = self.graph.link(self.to_root[from as usize]).target;
        }
        self.retrace(&self.from_root, from, to, path);
    }

    /// Extends `path` to the nearest state that is wanted, if a short search finds one. With
    /// `inner` it stays within the component.
    pub fn nearest(
        &mut self,
        from: StateId,
        inner: bool,
        mut is_wanted: impl FnMut(StateId) -> bool,
        path: &mut Vec<EdgeId>,
    ) -> Option<StateId> {
        if is_wanted(from) {
            return Some(from);
        }
        self.queue.push(from);
        let (mut next, mut left, mut found) = (0, MAX_SEARCHED, None);
        while found.is_none() && left > 0 && next < self.queue.len() {
            for edge in self.graph.edges(self.queue[next]).take(left) {
                left -= 1;
                let target = self.graph.link(edge).target;
                let is_new = target != from && self.found_by[target as usize] == NO_EDGE;
                if is_new && (!inner || self.graph.is_inner(edge)) {
                    self.found_by[target as usize] = edge;
                    self.queue.push(target);
                    if is_wanted(target) {
                        found = Some(target);
                        break;
                    }
                }
            }
            next += 1;
        }
        if let Some(to) = found {
            self.retrace(&self.found_by, from, to, path);
        }
        (self.queue.drain(..)).for_each(|state| self.found_by[state as usize] = NO_EDGE);
        found
    }

    fn retrace(
        &self,
        last_edges: &[EdgeId],
        from: StateId,
        mut to: StateId,
        path: &mut Vec<EdgeId>,
    ) {
        let start = path.len();
        while to != from {
            path.push(last_edges[to as usize]);
            to = self.graph.link(last_edges[to as usize]).source;
        }
        path[start..].reverse();
    }
}

/// A breadth-first tree of each component: the edge that found each state, and their order.
fn tree<I: Iterator<Item = EdgeId>>(
    graph: &Components,
    edges: impl Fn(StateId) -> I,
    far_end: impl Fn(EdgeId) -> StateId,
) -> (Vec<EdgeId>, Vec<StateId>) {
    let mut found_by = vec![NO_EDGE; graph.states().len()];
    let (mut order, mut next) = (graph.roots().to_vec(), 0);
    while let Some(state) = order.get(next).copied() {
        for edge in edges(state).filter(|edge| graph.is_inner(*edge)) {
            let other = far_end(edge);
            let is_root = graph.roots()[graph.component(other)] == other;
            if !is_root && found_by[other as usize] == NO_EDGE {
                found_by[other as usize] = edge;
                order.push(other);
            }
        }
        next += 1;
    }
    (found_by, order)
}
