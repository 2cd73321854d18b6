//! Algorithms on directed graphs: strongly connected components, and topological order.

use std::ops::Range;

/// The number of a node whose component has been found.
pub(super) const DONE: u32 = u32::MAX;

/// A graph that is being split into strongly connected components. Its edges may be worked out on
/// demand, and so need never be stored.
pub(super) trait Digraph {
    type Node: Copy + PartialEq;

    fn edges(&self, node: Self::Node) -> Range<usize>;

    /// The node that `edge` leads to, or `None` if the edge is left out.
    fn follow(&self, node: Self::Node, edge: usize) -> Option<Self::Node>;

    /// Room for the algorithm's number for `node`. It must be 0 until the node is visited.
    fn number(&mut self, node: Self::Node) -> &mut u32;

    /// Takes a component, whose first node is the one that it was entered by. Each edge out of the
    /// component leads to a node whose number is [`DONE`].
    fn found(&mut self, component: &[Self::Node], has_cycle: bool);

    /// Finds the components that `roots` lead to, by Tarjan's algorithm with no recursion.
    fn split(&mut self, roots: impl Iterator<Item = Self::Node>) {
        let (mut stack, mut visits) = (Vec::new(), Vec::<Visit<Self::Node>>::new());
        for root in roots {
            let mut entered = Some(root).filter(|root| *self.number(*root) == 0);
            loop {
                if let Some(node) = entered.take() {
                    stack.push(node);
                    *self.number(node) = stack.len() as u32;
                    visits.push(Visit {
                        node,
                        edges: self.edges(node),
                        low: stack.len() as u32,
                        has_loop: false,
                    });
                }
                let Some(visit) = visits.last_mut() else {
                    break;
                };
                if let Some(edge) = visit.edges.next() {
                    let Some(next) = self.follow(visit.node, edge) else {
                        continue;
                    };
                    visit.has_loop |= next == visit.node;
                    match *self.number(next) {
                        0 => entered = Some(next),
                        number => visit.low = visit.low.min(number),
                    }
                    continue;
                }
                let (low, has_loop, number) = (visit.low, visit.has_loop, *self.number(visit.node));
                visits.pop();
                if low == number {
                    let component = &stack[number as usize - 1..];
                    self.found(component, component.len() > 1 || has_loop);
                    (stack.drain(number as usize - 1..)).for_each(|it| *self.number(it) = DONE);
                } else if let Some(caller) = visits.last_mut() {
                    caller.low = caller.low.min(low);
                }
            }
        }
    }
}

struct Visit<N> {
    node: N,
    edges: Range<usize>,
    low: u32,
    has_loop: bool,
}

/// The nodes `0..count`, each before all its `targets`. The nodes that lie on a cycle or after one
/// are left out of that order, and are marked in the second list.
pub(super) fn topological_order<I: Iterator<Item = usize>>(
    count: usize,
    targets: impl Fn(usize) -> I,
) -> (Vec<usize>, Vec<bool>) {
    let (mut incoming, mut order) = (vec![0_usize; count], Vec::new());
    (0..count)
        .flat_map(&targets)
        .for_each(|it| incoming[it] += 1);
    let mut ready = Vec::from_iter((0..count).filter(|it| incoming[*it] == 0));
    while let Some(source) = ready.pop() {
        order.push(source);
        for target in targets(source) {
            incoming[target] -= 1;
            ready.extend((incoming[target] == 0).then_some(target));
        }
    }
    (order, incoming.iter().map(|it| *it > 0).collect())
}
