//! Finding a fair cycle on which one scenario never leaves its `must_finish` yields.
//!
//! A node is a state with one such scenario singled out. A strongly connected component of nodes
//! has a cycle through all its edges. A smaller cycle can be fairer in one way only: by avoiding
//! the edges that enable a strong requirement which no edge meets. So those edges are taken out,
//! and the rest of the component is split again.

use std::collections::VecDeque;
use std::ops::Range;

use foldhash::{HashMap, HashSet};

use super::edges::Link;
use super::states::{NO_STATE, StateId, States};
use super::{Fault, Violation};
use crate::analysis::digraph::{DONE, Digraph};
use crate::analysis::space::{
    Bits, EventId, Expansion, Marks, Move, Requirement, Tables, members, place_after,
};
use crate::scenario::Fairness;

/// The transitions out of the states in which a scenario stands at a `must_finish` yield.
#[derive(Default)]
pub(in crate::analysis) struct HotGraph {
    /// For each state, the range of its edges.
    ranges: Vec<Range<u32>>,
    edges: Vec<HotEdge>,
    moves: Vec<Move>,
    /// Edges that follow one another with the same marks share them.
    marks: Vec<Marks>,
}

struct HotEdge {
    target: StateId,
    label: EventId,
    marks: u32,
    moves: Range<u32>,
}

/// A state, and the place in it of the scenario that is being followed.
type HotNode = (StateId, u32);

/// Given a component's edges, picks the indices of some that no run can take for ever while it
/// stays in the component. An edge is a state and an index among its transitions to states.
pub(in crate::analysis) type FiniteEdges<'a> = dyn FnMut(&[(StateId, usize)]) -> Vec<usize> + 'a;

impl HotGraph {
    /// Adds the transitions `range` of `out`, which leave the state `id`. `targets` has the target
    /// of every transition in `out`.
    pub fn add(&mut self, id: StateId, out: &Expansion, range: Range<usize>, targets: &[StateId]) {
        let (first, none) = (self.edges.len() as u32, Marks::default());
        for place in range.filter(|place| targets[*place] != NO_STATE) {
            let (transition, start) = (&out.transitions[place], self.moves.len() as u32);
            let marks = out.marks(place).unwrap_or(&none);
            if self.marks.last() != Some(marks) {
                self.marks.push(marks.clone());
            }
            self.moves.extend_from_slice(out.moves(transition));
            self.edges.push(HotEdge {
                target: targets[place],
                label: transition.event,
                marks: self.marks.len() as u32 - 1,
                moves: start..self.moves.len() as u32,
            });
        }
        if self.ranges.len() <= id as usize {
            self.ranges.resize(id as usize + 1, 0..0);
        }
        self.ranges[id as usize] = first..self.edges.len() as u32;
    }

    /// The bytes that the graph takes, and as many again for the search for a cycle.
    pub fn bytes(&self) -> usize {
        2 * (size_of_val(&*self.edges) + size_of_val(&*self.moves) + size_of_val(&*self.marks))
    }

    /// A fair cycle that begins as near the start as any, and has no edge that `finite` picks.
    pub fn fair_cycle<'a>(
        &'a self,
        states: &'a States,
        tables: &'a Tables,
        finite: Option<&'a mut FiniteEdges<'a>>,
    ) -> Option<Violation> {
        if self.edges.is_empty() {
            return None;
        }
        let is_weak = |it: &usize| {
            matches!(
                tables.requirements[*it],
                Requirement::May(Fairness::Weak, ..)
            )
        };
        let mut search = CycleSearch {
            graph: self,
            states,
            tables,
            weak: (0..tables.requirements.len()).filter(is_weak).collect(),
            numbers: vec![0; states.word_count()],
            banned: Bits::default(),
            parts: Vec::new(),
            best: None,
            finite,
            dropped: HashSet::default(),
        };
        let all = (0..self.ranges.len() as StateId).flat_map(|id| {
            let hot = (0..)
                .zip(members(states.get(id)))
                .filter(|it| tables.is_hot(*it.1));
            hot.map(move |(place, _)| (id, place))
        });
        search.split(all);
        while let Some((nodes, banned)) = search.parts.pop() {
            nodes.iter().for_each(|node| *search.number(*node) = 0);
            search.banned = banned;
            search.split(nodes.into_iter());
        }
        let (start, nodes, banned) = search.best.take()?;
        search.banned = banned;
        let cycle = search.lasso(start, &nodes.into_iter().collect());
        let local = members(states.get(start.0))[start.1 as usize];
        Some(Violation {
            state: start.0,
            fault: Fault::Cycle(local, cycle),
        })
    }
}

struct CycleSearch<'a> {
    graph: &'a HotGraph,
    states: &'a States,
    tables: &'a Tables,
    /// The weakly fair requirements.
    weak: Bits,
    /// Each node's number in [`Digraph::split`], indexed by the node's word among the states.
    numbers: Vec<u32>,
    /// The edges that enable these requirements are left out of the part that is being split.
    banned: Bits,
    /// Components to split again, each without the edges that enable these requirements.
    parts: Vec<(Vec<HotNode>, Bits)>,
    /// The fair component nearest the start: its first node, its nodes, and what it bans.
    best: Option<(HotNode, Vec<HotNode>, Bits)>,
    finite: Option<&'a mut FiniteEdges<'a>>,
    /// The edges that `finite` has picked.
    dropped: HashSet<(HotNode, usize)>,
}

/// The marks of a set of edges, taken together.
struct MarkTally {
    /// The weakly fair requirements that every edge enables.
    always_enabled: Bits,
    enabled: Bits,
    met: Bits,
}

impl MarkTally {
    fn new(weak: &Bits) -> Self {
        Self {
            always_enabled: weak.clone(),
            enabled: Bits::default(),
            met: Bits::default(),
        }
    }

    /// Whether adding `marks` would change nothing.
    fn has(&self, marks: &Marks) -> bool {
        marks.met.is_subset(&self.met)
            && marks.enabled.is_subset(&self.enabled)
            && self.always_enabled.is_subset(&marks.enabled)
    }

    fn add(&mut self, marks: &Marks) {
        self.always_enabled = self.always_enabled.intersection(&marks.enabled);
        self.enabled.union_with(&marks.enabled);
        self.met.union_with(&marks.met);
    }

    /// The requirements to which a cycle through all these edges is unfair.
    fn starved(&self, weak: &Bits) -> Bits {
        let mut due = self.enabled.difference(weak);
        due.union_with(&self.always_enabled.intersection(&self.enabled));
        due.difference(&self.met)
    }
}

impl Digraph for CycleSearch<'_> {
    type Node = HotNode;

    fn number(&mut self, (state, place): HotNode) -> &mut u32 {
        &mut self.numbers[self.states.start(state) + place as usize]
    }

    fn edges(&self, (state, _): HotNode) -> Range<usize> {
        let edges = self.graph.ranges.get(state as usize);
        edges.map_or(0..0, |it| it.start as usize..it.end as usize)
    }

    /// Where the scenario is after an edge, if it must still finish and the edge is not banned.
    fn follow(&self, (state, place): HotNode, edge: usize) -> Option<HotNode> {
        if !self.banned.is_empty() && self.marks(edge).enabled.intersects(&self.banned)
            || !self.dropped.is_empty() && self.dropped.contains(&((state, place), edge))
        {
            return None;
        }
        let HotEdge { target, moves, .. } = &self.graph.edges[edge];
        let moves = &self.graph.moves[moves.start as usize..moves.end as usize];
        let (before, after) = (self.states.get(state), self.states.get(*target));
        let place = place_after(self.tables, (before, moves, after), place)?;
        (self.tables.is_hot(members(after)[place as usize])).then_some((*target, place))
    }

    /// Keeps a component that has a fair cycle, or queues it to be split again with fewer edges.
    fn found(&mut self, component: &[HotNode], has_cycle: bool) {
        if !has_cycle {
            return;
        }
        let mut tally = MarkTally::new(&self.weak);
        for node in component {
            for edge in self.edges(*node) {
                if !tally.has(self.marks(edge))
                    && (self.follow(*node, edge)).is_some_and(|it| *self.number(it) != DONE)
                {
                    tally.add(self.marks(edge));
                }
            }
        }
        let mut starved = tally.starved(&self.weak);
        if starved.is_empty() && self.drop_finite_edges(component) {
            self.parts.push((component.to_vec(), self.banned.clone()));
        } else if starved.is_empty() {
            let start = *component.iter().min().expect("a component has a node");
            if self.best.as_ref().is_none_or(|best| start < best.0) {
                self.best = Some((start, component.to_vec(), self.banned.clone()));
            }
        } else if !starved.intersects(&self.weak) {
            starved.union_with(&self.banned);
            self.parts.push((component.to_vec(), starved));
        }
    }
}

impl CycleSearch<'_> {
    fn marks(&self, edge: usize) -> &Marks {
        &self.graph.marks[self.graph.edges[edge].marks as usize]
    }

    /// Drops the component's edges that `finite` picks, and says whether there were any.
    fn drop_finite_edges(&mut self, component: &[HotNode]) -> bool {
        let (mut own, mut edges) = (Vec::new(), Vec::new());
        let Some(finite) = self.finite.take() else {
            return false;
        };
        for node in component {
            for (place, edge) in self.edges(*node).enumerate() {
                if (self.follow(*node, edge)).is_some_and(|it| *self.number(it) != DONE) {
                    own.push((*node, edge));
                    edges.push((node.0, place));
                }
            }
        }
        let places = self.finite.insert(finite)(&edges);
        self.dropped.extend(places.iter().map(|place| own[*place]));
        !places.is_empty()
    }

    /// A fair cycle from `start`. It begins as a shortest cycle, and gains a detour for each
    /// requirement that it starves.
    fn lasso(&self, start: HotNode, nodes: &HashSet<HotNode>) -> Vec<Link> {
        let way = |from, is_last: &dyn Fn(usize, HotNode) -> bool| self.way(from, nodes, is_last);
        let mut cycle = way(start, &|_, next| next == start);
        loop {
            let mut tally = MarkTally::new(&self.weak);
            cycle.iter().for_each(|step| tally.add(self.marks(step.1)));
            let starved = tally.starved(&self.weak);
            let Some(requirement) = starved.iter().next() else {
                break;
            };
            cycle.extend(way(start, &|edge, _| {
                let Marks { enabled, met } = self.marks(edge);
                met.contains(requirement)
                    || self.weak.contains(requirement) && !enabled.contains(requirement)
            }));
            if let Some((_, _, end)) = cycle.last().filter(|step| step.2 != start) {
                cycle.extend(way(*end, &|_, next| next == start));
            }
        }
        let links = cycle.into_iter().map(|(from, edge, to)| Link {
            source: from.0,
            label: self.graph.edges[edge].label,
            target: to.0,
        });
        links.collect()
    }

    /// A shortest path within `nodes` whose last edge and node satisfy `is_last`.
    fn way(
        &self,
        from: HotNode,
        nodes: &HashSet<HotNode>,
        is_last: &dyn Fn(usize, HotNode) -> bool,
    ) -> Vec<(HotNode, usize, HotNode)> {
        let (mut parents, mut queue) = (HashMap::from_iter([(from, None)]), VecDeque::from([from]));
        while let Some(node) = queue.pop_front() {
            for edge in self.edges(node) {
                let Some(next) = self.follow(node, edge).filter(|it| nodes.contains(it)) else {
                    continue;
                };
                if is_last(edge, next) {
                    let steps =
                        std::iter::successors(Some((node, edge, next)), |it| parents[&it.0]);
                    let mut steps: Vec<_> = steps.collect();
                    steps.reverse();
                    return steps;
                }
                parents.entry(next).or_insert_with(|| {
                    queue.push_back(next);
                    Some((node, edge, next))
                });
            }
        }
        unreachable!("a fair component has an edge for each requirement, and a way to each edge")
    }
}
