//! Decides where the states start, and what each of them keeps.

use std::collections::{BTreeSet, HashMap, HashSet};

use proc_macro2::Span;
use syn::{Expr, Pat};

use super::flow::{self, BindingId, Event, Flow, Jump, Kind, NodeId};
use super::split::split;
use super::tree::{BlockId, Head, Next, Point, Position, Step, Tree};
use crate::syntax::{LabelKind, Scenario};

pub struct Plan {
    pub tree: Tree,
    pub flow: Flow,
    /// In source order, which is the order that rustc infers types in. The first is the start.
    pub states: Vec<State>,
    /// The bindings that some state keeps, in order.
    pub kept: Vec<BindingId>,
    /// Where each yield is.
    pub sites: Vec<Position>,
    state_at: HashMap<Point, usize>,
    reachable: HashSet<NodeId>,
}

pub struct State {
    pub point: Point,
    /// The yield that it stands at. A join is left as soon as it is entered.
    pub site: Option<usize>,
    /// The live bindings in order, each with a use that keeps it alive.
    pub kept: Vec<(BindingId, Span)>,
}

impl State {
    pub fn keeps(&self, id: BindingId) -> bool {
        self.kept.binary_search_by_key(&id, |it| it.0).is_ok()
    }

    fn bindings(&self) -> impl Iterator<Item = BindingId> {
        self.kept.iter().map(|(id, _)| *id)
    }
}

/// Where control goes when it leaves the code of a state.
pub enum Destination {
    State(usize),
    End,
    Unreachable,
    /// The end of this `else` block of a `let`.
    Forbidden(Span),
}

#[derive(Default)]
pub struct Successors {
    pub sites: Vec<usize>,
    pub can_end: bool,
}

pub fn plan(scenario: &Scenario) -> Plan {
    let tree = split(scenario);
    let flow = flow::analyze(scenario, &tree);
    let mut sites = vec![BlockId::ROOT.start(); scenario.yields.len()];
    let mut starts = vec![(Point::At(BlockId::ROOT.start()), None)];
    for (at, step) in tree.positions() {
        if let Step::Yield(site) = *step {
            sites[site] = at;
            let written = &scenario.yields[site];
            let is_last = match scenario.output {
                Some(_) => tree.returned.contains(&site),
                None => tree.ends_at(at.next()),
            };
            let is_tail_call = written.has(LabelKind::From) && written.labels.len() == 1 && is_last;
            starts.extend((!is_tail_call).then_some((Point::At(at.next()), Some(site))));
        } else {
            starts.extend(joins(&tree, &flow, at, step).map(|point| (point, None)));
        }
    }
    let first = flow.mark(starts[0].0).node;
    let mut reachable = HashSet::from([first]);
    flow.graph
        .forward(&[first], |node, _| reachable.insert(node));
    let mut exits = loop_exits(&tree, &starts);
    exits.retain(|exit, _| reachable.contains(&flow.mark(*exit).node));
    starts.extend(exits.keys().map(|exit| (*exit, None)));
    starts.sort_by_key(|(point, _)| flow.mark(*point).node);

    let state = |(point, site)| State {
        point,
        site,
        kept: Vec::new(),
    };
    let mut states: Vec<_> = starts.into_iter().map(state).collect();
    keep_live_bindings(&flow, &mut states);
    drop_needless_exits(&flow, &exits, &mut states);
    let kept: BTreeSet<_> = states.iter().flat_map(State::bindings).collect();
    let state_at = states
        .iter()
        .enumerate()
        .map(|(index, it)| (it.point, index))
        .collect();
    Plan {
        tree,
        flow,
        states,
        kept: Vec::from_iter(kept),
        sites,
        state_at,
        reachable,
    }
}

/// The head and the exit of a step need states if control comes to them from a yield inside it.
fn joins(tree: &Tree, flow: &Flow, at: Position, step: &Step) -> impl Iterator<Item = Point> {
    let head = match step {
        Step::Loop(.., body) => Some(Point::Head(*body)),
        _ => None,
    };
    // The end of a block needs no state: control goes straight to whatever follows.
    let has_exit = !matches!(step, Step::Rust(_) | Step::Unit(_)) && tree.step(at.next()).is_some();
    let exit = has_exit.then_some(Point::At(at.next()));
    // Past its own head, a loop's exit is reached from the state that the head is in.
    let first = flow.mark(head.unwrap_or(Point::At(at))).node;
    head.into_iter().chain(exit).filter(move |point| {
        let mut is_resumed = false;
        flow.graph.backward(&[flow.mark(*point).node], |node, _| {
            is_resumed |= node > first && matches!(flow.graph.event(node), Event::Suspend(_));
            node > first && !is_resumed
        });
        is_resumed
    })
}

/// The exits that have no state of loops whose heads have one, each with its head. Without a state,
/// the code after a loop would come before the rest of its body, where rustc may learn a type.
fn loop_exits(tree: &Tree, starts: &[(Point, Option<usize>)]) -> HashMap<Point, Point> {
    let points: HashSet<Point> = starts.iter().map(|(point, _)| *point).collect();
    let exit = |(at, step): (Position, &Step)| {
        let Step::Loop(.., body) = step else {
            return None;
        };
        let (head, exit) = (Point::Head(*body), Point::At(at.next()));
        let is_wanted = points.contains(&head) && !points.contains(&exit);
        (is_wanted && tree.step(at.next()).is_some()).then_some((exit, head))
    };
    tree.positions().filter_map(exit).collect()
}

/// A state at a loop's exit stays only if it helps inference, by keeping a local whose type may be
/// open, and adds no bounds, by keeping nothing that the head does not.
fn drop_needless_exits(flow: &Flow, exits: &HashMap<Point, Point>, states: &mut Vec<State>) {
    let heads = states
        .iter()
        .filter(|it| matches!(it.point, Point::Head(_)));
    let kept_at: HashMap<Point, HashSet<BindingId>> = heads
        .map(|it| (it.point, it.bindings().collect()))
        .collect();
    states.retain(|state| {
        exits.get(&state.point).is_none_or(|head| {
            state.bindings().any(|id| flow.binding(id).step.is_some())
                && state.bindings().all(|id| kept_at[head].contains(&id))
        })
    });
}

fn keep_live_bindings(flow: &Flow, states: &mut [State]) {
    let nodes = states.iter().map(|state| flow.mark(state.point).node);
    let state_at: HashMap<NodeId, usize> = nodes.zip(0..).collect();
    for (id, binding) in (0..).map(BindingId).zip(&flow.bindings) {
        if matches!(binding.kind, Kind::Macro(..)) {
            continue;
        }
        let uses: Vec<_> = binding.uses.iter().map(|(node, _)| *node).collect();
        let mut live = HashMap::new();
        flow.graph.backward(&uses, |node, origin| {
            live.insert(node, binding.uses[origin].1);
            flow.graph.event(node) != Event::Define(id)
        });
        // Code that diverges unseen, as by `exit`, can make a binding live before it has a value.
        if matches!(binding.kind, Kind::Deferred) {
            let mut assigned = HashSet::new();
            flow.graph.forward(&binding.assignments, |node, _| {
                node != binding.declaration && live.contains_key(&node) && assigned.insert(node)
            });
            live.retain(|node, _| assigned.contains(node));
        }
        for (node, witness) in live {
            if let Some(state) = state_at.get(&node) {
                states[*state].kept.push((id, witness));
            }
        }
    }
}

impl Plan {
    pub fn state_at(&self, point: Point) -> Option<usize> {
        self.state_at.get(&point).copied()
    }

    pub fn is_reachable(&self, at: Position) -> bool {
        self.reachable.contains(&self.flow.mark(Point::At(at)).node)
    }

    /// The pattern and the items of the `for` loop whose iterator this is.
    pub fn loop_of(&self, id: BindingId) -> Option<(&Pat, &Expr)> {
        let binding = self.flow.binding(id);
        match (&binding.kind, self.tree.step(binding.step?)?) {
            (Kind::Iterator, Step::Loop(_, Head::For { pattern, items, .. }, _)) => {
                Some((pattern, items))
            }
            _ => None,
        }
    }

    pub fn is_kept(&self, id: BindingId) -> bool {
        self.kept.binary_search(&id).is_ok()
    }

    /// Where a jump to `at` leads, from the code of another state than the one that holds it.
    pub fn destination(&self, at: Position) -> Destination {
        match self.tree.next(at) {
            Next::Step(next) => self.entry(Point::At(next)),
            Next::Lap(body) => self.entry(Point::Head(body)),
            Next::End => Destination::End,
            Next::Nothing(block) => Destination::Forbidden(block),
        }
    }

    pub fn landing(&self, jump: Jump) -> Destination {
        match jump {
            Jump::Break(body) => self.destination(self.position(Point::Head(body)).next()),
            Jump::Continue(body) => self.entry(Point::Head(body)),
        }
    }

    /// Only dead code jumps to a point that has no state.
    fn entry(&self, point: Point) -> Destination {
        self.state_at(point)
            .map_or(Destination::Unreachable, Destination::State)
    }

    /// The step that the code at `point` starts with.
    pub fn position(&self, point: Point) -> Position {
        match point {
            Point::At(at) => at,
            Point::Head(body) => self.tree.block(body).parent.unwrap_or(body.start()),
        }
    }

    /// The bindings from before a state that its code may name, and that it does not keep: its
    /// macros, and the locals that it assigns before it reads them.
    pub fn unkept(&self, state: usize) -> Vec<BindingId> {
        let State { point, kept, .. } = &self.states[state];
        let (mut named, mut entered) = (BTreeSet::new(), Vec::new());
        let mut pending = vec![*point];
        while let Some(next) = pending.pop() {
            if next != *point && self.state_at(next).is_some() {
                entered.push(self.entry(next));
                continue;
            }
            let (mark, at) = (self.flow.mark(next), self.position(next));
            named.extend(&mark.mentions);
            entered.extend(mark.jumps.iter().map(|jump| self.landing(*jump)));
            if self.tree.step(at).is_none() && self.is_reachable(at) {
                entered.push(self.destination(at));
            }
            pending.extend(self.written_after(next));
        }
        for destination in entered {
            if let Destination::State(state) = destination {
                named.extend(self.states[state].kept.iter().map(|(id, _)| *id));
            }
        }
        let declared_before = self.flow.mark(*point).innermost;
        named.retain(|id| {
            Some(*id) <= declared_before && kept.binary_search_by_key(id, |it| it.0).is_err()
        });
        named.into_iter().collect()
    }

    /// The points whose code comes next in the text, whether or not control can reach them.
    fn written_after(&self, point: Point) -> Vec<Point> {
        let at = self.position(point);
        let blocks = match (self.tree.step(at), point) {
            (None, _) => return Vec::new(),
            (Some(Step::Loop(.., body)), Point::At(_)) => return vec![Point::Head(*body)],
            (
                Some(Step::Loop(.., body) | Step::Scope { body, .. } | Step::LetElse(.., body)),
                _,
            ) => {
                vec![*body]
            }
            (Some(Step::If(_, then, otherwise)), _) => {
                [*then].into_iter().chain(*otherwise).collect()
            }
            (Some(Step::Match(.., arms)), _) => arms.iter().map(|arm| arm.body).collect(),
            (Some(Step::Rust(_) | Step::Unit(_) | Step::Yield(_)), _) => Vec::new(),
        };
        blocks
            .into_iter()
            .map(BlockId::start)
            .chain([at.next()])
            .map(Point::At)
            .collect()
    }

    /// The yields that control can reach first from `at`.
    pub fn successors(&self, at: Position) -> Successors {
        let mut found = Successors::default();
        self.flow
            .graph
            .forward(&[self.flow.mark(Point::At(at)).node], |node, _| {
                match self.flow.graph.event(node) {
                    Event::Suspend(site) => found.sites.push(site),
                    Event::End => found.can_end = true,
                    Event::Pass | Event::Define(_) => return true,
                }
                false
            });
        found.sites.sort_unstable();
        found
    }
}
