//! The control-flow graph, with a node for each use and each definition of a binding.

use super::BindingId;

/// Nodes are numbered in source order.
pub type NodeId = usize;

#[derive(Clone, Copy, PartialEq)]
pub enum Event {
    Pass,
    /// A declaration, or an assignment to the whole binding.
    Define(BindingId),
    Suspend(usize),
    End,
}

#[derive(Default)]
pub struct Graph {
    events: Vec<Event>,
    predecessors: Vec<Vec<NodeId>>,
    successors: Vec<Vec<NodeId>>,
    /// The last search that reached each node. A search then costs only what it visits.
    visited: std::cell::RefCell<(Vec<usize>, usize)>,
}

impl Graph {
    pub fn add(&mut self, event: Event, predecessors: &[NodeId]) -> NodeId {
        let node = self.events.len();
        self.events.push(event);
        self.predecessors.push(Vec::new());
        self.successors.push(Vec::new());
        self.visited.get_mut().0.push(0);
        self.connect(predecessors, node);
        node
    }

    pub fn connect(&mut self, from: &[NodeId], to: NodeId) {
        self.predecessors[to].extend(from);
        from.iter().for_each(|node| self.successors[*node].push(to));
    }

    pub fn event(&self, node: NodeId) -> Event {
        self.events[node]
    }

    /// Visits what can come after each start, once, and goes on wherever `visit` gives `true`.
    /// `visit` is also told which start it came from.
    pub fn forward(&self, starts: &[NodeId], visit: impl FnMut(NodeId, usize) -> bool) {
        self.search(&self.successors, starts, visit);
    }

    /// As [`Self::forward`], for what can come before.
    pub fn backward(&self, starts: &[NodeId], visit: impl FnMut(NodeId, usize) -> bool) {
        self.search(&self.predecessors, starts, visit);
    }

    fn search(
        &self,
        edges: &[Vec<NodeId>],
        starts: &[NodeId],
        mut visit: impl FnMut(NodeId, usize) -> bool,
    ) {
        let (visited, search) = &mut *self.visited.borrow_mut();
        *search += 1;
        for (origin, start) in starts.iter().enumerate() {
            let mut pending = edges[*start].clone();
            while let Some(node) = pending.pop() {
                if std::mem::replace(&mut visited[node], *search) != *search && visit(node, origin)
                {
                    pending.extend(&edges[node]);
                }
            }
        }
    }
}
