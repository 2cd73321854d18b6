//! Finding a fair cycle on which one scenario never leaves its `must_finish` yields.
//!
//! A node is a state with one such scenario in it. A strongly connected component of those has a
//! cycle through all its edges, and no cycle in it is fairer than that one, except by leaving out
//! the edges that enable a strongly fair `may` which none meets. So those are taken out, and what
//! is left is split again.

use std::collections::VecDeque;
use std::ops::Range;

use foldhash::{HashMap, HashSet};

use super::edges::Link;
use super::graph::{Fault, Violation};
use super::space::{
    Bits, EventId, Expansion, Marks, Move, Requirement, Tables, members, place_after,
};
use super::states::{NO_STATE, StateId, States};
use crate::scenario::Fairness;

/// The number of a node whose component is known, or that is outside the part being split.
const DONE: u32 = u32::MAX;

/// The transitions out of the states in which a scenario stands at a `must_finish` yield.
#[derive(Default)]
pub(super) struct HotGraph {
    /// By state.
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
type Node = (StateId, u32);

/// Of a component's edges, the places of some that no run which stays in it takes for ever. An edge
/// is a state, and a place among those of its transitions that lead to a state.
pub(super) type FiniteEdges<'a> = dyn FnMut(&[(StateId, usize)]) -> Vec<usize> + 'a;

impl HotGraph {
    /// `targets` are those of all the transitions in `out`, and `range` those of this state.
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

    /// What it takes, and as much again for the search for a cycle.
    pub fn bytes(&self) -> usize {
        2 * (size_of_val(&*self.edges) + size_of_val(&*self.moves) + size_of_val(&*self.marks))
    }

    /// One of the cycles that begin nearest the start.
    pub fn fair_cycle(&self, states: &States, tables: &Tables) -> Option<Violation> {
        self.fair_cycle_without(states, tables, None)
    }

    /// The same, less the edges that `finite` picks.
    pub fn fair_cycle_without<'a>(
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
        search.split(all, &Bits::default());
        while let Some((nodes, banned)) = search.parts.pop() {
            nodes.iter().for_each(|node| *search.number(*node) = 0);
            search.split(nodes.into_iter(), &banned);
        }
        let (start, nodes, banned) = search.best.take()?;
        let cycle = search.lasso(start, &nodes.into_iter().collect(), &banned);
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
    weak: Bits,
    /// For each node, 0 or its number in Tarjan's algorithm, by its place among the states' words.
    numbers: Vec<u32>,
    /// Components to split again, each without the edges that enable these requirements.
    parts: Vec<(Vec<Node>, Bits)>,
    best: Option<(Node, Vec<Node>, Bits)>,
    finite: Option<&'a mut FiniteEdges<'a>>,
    /// The edges that it has picked.
    dropped: HashSet<(Node, u32)>,
}

/// The marks of a set of edges, taken together.
struct Tally {
    /// Of the weakly fair requirements alone.
    always_enabled: Bits,
    enabled: Bits,
    met: Bits,
}

impl Tally {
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

struct Visit {
    node: Node,
    edges: Range<u32>,
    low: u32,
    has_loop: bool,
}

impl CycleSearch<'_> {
    fn number(&mut self, (state, place): Node) -> &mut u32 {
        &mut self.numbers[self.states.start(state) + place as usize]
    }

    fn edges(&self, (state, _): Node) -> Range<u32> {
        self.graph
            .ranges
            .get(state as usize)
            .cloned()
            .unwrap_or_default()
    }

    fn marks(&self, edge: u32) -> &Marks {
        &self.graph.marks[self.graph.edges[edge as usize].marks as usize]
    }

    /// Where the scenario is after an edge, if it must still finish and the edge is not banned.
    fn follow(&self, (state, place): Node, edge: u32, banned: &Bits) -> Option<Node> {
        if !banned.is_empty() && self.marks(edge).enabled.intersects(banned)
            || !self.dropped.is_empty() && self.dropped.contains(&((state, place), edge))
        {
            return None;
        }
        let HotEdge { target, moves, .. } = &self.graph.edges[edge as usize];
        let moves = &self.graph.moves[moves.start as usize..moves.end as usize];
        let (before, after) = (self.states.get(state), self.states.get(*target));
        let place = place_after(self.tables, (before, moves, after), place)?;
        (self.tables.is_hot(members(after)[place as usize])).then_some((*target, place))
    }

    /// Tarjan's algorithm, with no recursion.
    fn split(&mut self, roots: impl Iterator<Item = Node>, banned: &Bits) {
        let (mut stack, mut visits) = (Vec::new(), Vec::<Visit>::new());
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
                    let Some(next) = self.follow(visit.node, edge, banned) else {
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
                    if component.len() > 1 || has_loop {
                        self.judge(component, banned);
                    }
                    (stack.drain(number as usize - 1..)).for_each(|it| *self.number(it) = DONE);
                } else if let Some(caller) = visits.last_mut() {
                    caller.low = caller.low.min(low);
                }
            }
        }
    }

    /// The component's edges lead to its own nodes, or to those that are done.
    fn judge(&mut self, component: &[Node], banned: &Bits) {
        let mut tally = Tally::new(&self.weak);
        for node in component
            .iter()
            .filter(|_| !self.tables.requirements.is_empty())
        {
            for edge in self.edges(*node) {
                if !tally.has(self.marks(edge))
                    && (self.follow(*node, edge, banned)).is_some_and(|it| *self.number(it) != DONE)
                {
                    tally.add(self.marks(edge));
                }
            }
        }
        let mut starved = tally.starved(&self.weak);
        if starved.is_empty() && self.drop_finite_edges(component, banned) {
            self.parts.push((component.to_vec(), banned.clone()));
        } else if starved.is_empty() {
            let start = *component.iter().min().expect("a component has a node");
            if self.best.as_ref().is_none_or(|best| start < best.0) {
                self.best = Some((start, component.to_vec(), banned.clone()));
            }
        } else if !starved.intersects(&self.weak) {
            starved.union_with(banned);
            self.parts.push((component.to_vec(), starved));
        }
    }

    /// Whether there were any.
    fn drop_finite_edges(&mut self, component: &[Node], banned: &Bits) -> bool {
        let (mut own, mut edges) = (Vec::new(), Vec::new());
        let Some(finite) = self.finite.take() else {
            return false;
        };
        for node in component {
            for (place, edge) in self.edges(*node).enumerate() {
                if (self.follow(*node, edge, banned)).is_some_and(|it| *self.number(it) != DONE) {
                    own.push((*node, edge));
                    edges.push((node.0, place));
                }
            }
        }
        let places = self.finite.insert(finite)(&edges);
        self.dropped.extend(places.iter().map(|place| own[*place]));
        !places.is_empty()
    }

    /// A cycle from `start` that is itself fair: a shortest one, and a round more for each
    /// requirement that it starves.
    fn lasso(&self, start: Node, nodes: &HashSet<Node>, banned: &Bits) -> Vec<Link> {
        let way =
            |from, is_last: &dyn Fn(u32, Node) -> bool| self.way(from, nodes, banned, is_last);
        let mut cycle = way(start, &|_, next| next == start);
        loop {
            let mut tally = Tally::new(&self.weak);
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
            label: self.graph.edges[edge as usize].label,
            target: to.0,
        });
        links.collect()
    }

    /// A shortest way within `nodes` whose last edge, with the node it leads to, is as wanted.
    fn way(
        &self,
        from: Node,
        nodes: &HashSet<Node>,
        banned: &Bits,
        is_last: &dyn Fn(u32, Node) -> bool,
    ) -> Vec<(Node, u32, Node)> {
        let (mut parents, mut queue) = (HashMap::from_iter([(from, None)]), VecDeque::from([from]));
        while let Some(node) = queue.pop_front() {
            for edge in self.edges(node) {
                let Some(next) = self
                    .follow(node, edge, banned)
                    .filter(|it| nodes.contains(it))
                else {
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
