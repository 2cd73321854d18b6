//! Solving the game.
//!
//! A node is a state with a set of scenarios that owe a finish. A scenario leaves the set when it
//! leaves its `must_finish` yields, and an empty set is filled again with all that stand at one.
//! The controller wins if it avoids every violation, and empties the set again and again. That is a
//! Büchi game, and with no `must_finish` a safety game.
//!
//! The outside cannot stop the clock. So the controller also wins a play in which one timer runs
//! for ever, though time could pass again and again. To see that, a node also has a set of running
//! timers, which shrinks and is filled again in the same way.

use foldhash::HashMap;
use foldhash::fast::RandomState;
use indexmap::IndexSet;

use super::arena::{Arena, Choice};
use crate::analysis::graph::{Fault, Graph, Link, StateId, Violation};
use crate::analysis::space::{Bits, Space, Stop, members};
use crate::analysis::verdict::{Counterexample, Incomplete};
use crate::run::Model;

/// Stands for the round of loss of a node that is not lost, and for a distance that is not known.
const NEVER: usize = usize::MAX;

#[derive(Clone, Default, PartialEq, Eq, Hash)]
struct GameNode {
    state: StateId,
    /// The places of the scenarios that have yet to finish.
    owing: Vec<u32>,
    /// The timers that have kept running.
    running: Bits,
    /// Whether `running` has a timer, and time could pass on the way here.
    has_waited: bool,
}

pub(super) struct Game {
    arena: Arena,
    nodes: IndexSet<GameNode, RandomState>,
    /// For each node, the node that each choice leads to. `None` is a failed assertion.
    pub targets: Vec<Vec<Option<usize>>>,
    /// For each node, the nodes that have a choice which leads to it.
    sources: Vec<Vec<usize>>,
    /// For each node, the round in which it was found to be lost, and a choice by which it is.
    losses: Vec<(usize, Option<usize>)>,
    /// The last round in which nodes were lost with no regard to `must_finish` cycles.
    safety_rounds: usize,
    /// For each node, how far the controller is from a node in which no scenario owes a finish.
    /// Each step must lessen the distance, except as `slack` allows.
    distances: Vec<usize>,
    /// For a node that has waited, the greatest distance that it may go to.
    slack: Vec<usize>,
    /// In how many passes of the last `measure_waiting` each node still had a distance.
    passes: Vec<usize>,
    /// The answers of `forced_choice` that took z3, by the state and by which choices are good.
    forced: HashMap<(StateId, Vec<bool>), Option<usize>>,
}

impl Game {
    pub fn new(arena: Arena, max_nodes: usize) -> Result<Self, Incomplete> {
        let mut nodes = IndexSet::<_, RandomState>::from_iter([GameNode::default()]);
        let mut targets: Vec<Vec<Option<usize>>> = Vec::new();
        while let Some(node) = nodes.get_index(targets.len()).cloned() {
            let (state, mut owing) = (node.state, node.owing);
            if owing.is_empty() {
                owing.extend(0..members(arena.states.get(state)).len() as u32);
            }
            let next = arena.positions[state as usize]
                .choices
                .iter()
                .map(|choice| {
                    let stayers = choice.unfinished.iter().filter(|it| owing.contains(&it.0));
                    let mut owing = Vec::from_iter(stayers.map(|it| it.1));
                    owing.sort_unstable();
                    owing.dedup();
                    let running = match node.running.is_empty() {
                        _ if owing.is_empty() => Bits::default(),
                        true => choice.timers.enabled.clone(),
                        false => node.running.difference(&choice.timers.met),
                    };
                    let next = GameNode {
                        state: *choice.target.as_ref().ok()?,
                        has_waited: !running.is_empty() && !choice.timers.enabled.is_empty(),
                        owing,
                        running,
                    };
                    Some(nodes.insert_full(next).0)
                });
            targets.push(next.collect());
            if nodes.len() > max_nodes {
                return Err(Incomplete::StateLimit(max_nodes));
            }
        }
        let mut sources = vec![Vec::new(); nodes.len()];
        for (node, next) in targets.iter().enumerate() {
            next.iter().flatten().for_each(|it| sources[*it].push(node));
        }
        sources.iter_mut().for_each(Vec::dedup);
        Ok(Self {
            losses: vec![(NEVER, None); nodes.len()],
            safety_rounds: NEVER,
            distances: Vec::new(),
            slack: Vec::new(),
            passes: Vec::new(),
            forced: HashMap::default(),
            arena,
            nodes,
            targets,
            sources,
        })
    }

    pub fn choices(&self, node: usize) -> &[Choice] {
        &self.arena.positions[self.nodes[node].state as usize].choices
    }

    pub fn is_won(&self) -> bool {
        self.is_winning(0)
    }

    fn is_winning(&self, node: usize) -> bool {
        self.losses[node].0 == NEVER
    }

    /// Whether the controller may go from `node` to `target`.
    pub fn permits(&self, node: usize, target: usize) -> bool {
        let (here, there) = (self.distances[node], self.distances[target]);
        there != NEVER && (here == 0 || there < here || there <= self.slack[node])
    }

    pub fn solve(&mut self, space: &mut Space) -> Result<(), Stop> {
        let (mut round, mut suspects) = (0, Vec::from_iter(0..self.nodes.len()));
        loop {
            while !suspects.is_empty() {
                round += 1;
                for node in std::mem::take(&mut suspects) {
                    if !self.is_winning(node) {
                        continue;
                    }
                    let choice =
                        self.forced_choice(space, node, &|game, it| game.losses[it].0 >= round)?;
                    if choice.is_some() || self.fault(node).is_some() {
                        self.losses[node] = (round, choice);
                        suspects.extend(&self.sources[node]);
                    }
                }
            }
            self.safety_rounds = self.safety_rounds.min(round);
            self.measure_distances(space)?;
            round += 1;
            for node in 0..self.nodes.len() {
                if self.is_winning(node) && self.distances[node] == NEVER {
                    // The outside must also get on with ending the timers that run.
                    let (here, passes) = (self.nodes[node].clone(), self.passes[node]);
                    let choice = self.forced_choice(space, node, &|game, it| {
                        let lingers = game.passes[it] + usize::from(here.has_waited) > passes;
                        game.distances[it] != NEVER || lingers && !here.running.is_empty()
                    })?;
                    self.losses[node] = (round, choice);
                    suspects.extend(&self.sources[node]);
                }
            }
            if suspects.is_empty() || !self.is_won() {
                return Ok(());
            }
        }
    }

    /// Whether the outside wins only by cycles at `must_finish` yields.
    pub fn is_lost_by_cycles(&self) -> bool {
        !self.is_won() && self.losses[0].0 > self.safety_rounds
    }

    /// Permits every choice after which the outside can force no violation but a cycle.
    pub fn permit_cycles(&mut self) {
        let distance = |(round, _): &(usize, _)| {
            if *round > self.safety_rounds {
                0
            } else {
                NEVER
            }
        };
        self.distances = self.losses.iter().map(distance).collect();
    }

    fn fault(&self, node: usize) -> Option<&Fault> {
        self.arena.positions[self.nodes[node].state as usize]
            .fault
            .as_ref()
    }

    fn measure_distances(&mut self, space: &mut Space) -> Result<(), Stop> {
        let count = self.nodes.len();
        (self.distances, self.slack) = (vec![NEVER; count], vec![0; count]);
        let is_goal = |node: &usize| self.is_winning(*node) && self.nodes[*node].owing.is_empty();
        let (mut reached, mut distance) = (Vec::from_iter((0..count).filter(is_goal)), 0);
        reached.iter().for_each(|node| self.distances[*node] = 0);
        loop {
            distance = self.attract(space, &mut reached, distance, |_| true)?;
            (reached, distance) = self.measure_waiting(space, distance + 1)?;
            if reached.is_empty() {
                return Ok(());
            }
        }
    }

    /// Finds the nodes from which the controller can force either a node that has a distance, or an
    /// endless wait with a timer running. They get distances from `least` on. Returns those nodes,
    /// and the greatest distance.
    fn measure_waiting(
        &mut self,
        space: &mut Space,
        least: usize,
    ) -> Result<(Vec<usize>, usize), Stop> {
        let is_open = |it: &usize| self.is_winning(*it) && self.distances[*it] == NEVER;
        let open = (0..self.nodes.len()).filter(is_open);
        let mut waiting = Vec::from_iter(open.filter(|it| self.nodes[*it].has_waited));
        self.passes = vec![0; self.nodes.len()];
        loop {
            waiting.iter().for_each(|it| self.distances[*it] = least);
            let (mut reached, mut kept) = (waiting.clone(), Vec::new());
            let most = self.attract(space, &mut reached, least, |it| !it.running.is_empty())?;
            for node in &waiting {
                let is_near = |game: &Self, it: usize| game.distances[it] != NEVER;
                if self.forced_choice(space, *node, &is_near)?.is_none() {
                    kept.push(*node);
                }
            }
            if kept == waiting {
                kept.iter().for_each(|node| self.slack[*node] = most);
                return Ok((reached, most));
            }
            for node in reached {
                (self.distances[node], self.passes[node]) = (NEVER, self.passes[node] + 1);
            }
            waiting = kept;
        }
    }

    /// Adds to `reached` the nodes that `qualify` and from which the controller can force a node of
    /// `reached`. They get distances beyond `distance`, and the greatest is returned.
    fn attract(
        &mut self,
        space: &mut Space,
        reached: &mut Vec<usize>,
        mut distance: usize,
        qualify: fn(&GameNode) -> bool,
    ) -> Result<usize, Stop> {
        let mut next = 0;
        while let Some(&target) = reached.get(next) {
            (next, distance) = (next + 1, distance.max(self.distances[target]));
            for node in self.sources[target].clone() {
                let is_nearer = |game: &Self, it: usize| game.distances[it] <= distance;
                if self.is_winning(node)
                    && self.distances[node] == NEVER
                    && qualify(&self.nodes[node])
                    && self.forced_choice(space, node, &is_nearer)?.is_none()
                {
                    self.distances[node] = distance + 1;
                    reached.push(node);
                }
            }
        }
        Ok(distance)
    }

    /// A bad choice that the outside can force: either the outside's own, or the controller's under
    /// inputs that leave it no good one. Among the controller's, the one whose target is lost last.
    fn forced_choice(
        &mut self,
        space: &mut Space,
        node: usize,
        is_good: &dyn Fn(&Self, usize) -> bool,
    ) -> Result<Option<usize>, Stop> {
        let (state, targets) = (self.nodes[node].state, &self.targets[node]);
        let good = Vec::from_iter(
            targets
                .iter()
                .map(|it| it.is_some_and(|it| is_good(self, it))),
        );
        let choices = &self.arena.positions[state as usize].choices;
        let mut bad = Vec::from_iter((0..choices.len()).filter(|place| !good[*place]));
        bad.sort_by_key(|place| targets[*place].map(|it| self.losses[it].0));
        if let Some(outside) = bad.iter().find(|place| choices[**place].is_outside()) {
            return Ok(Some(*outside));
        }
        // The controller's good choices, by the given inputs and the instant that the outside picks.
        let mut escapes = HashMap::<_, Vec<_>>::default();
        let situation = |place: usize| (choices[place].guard.valuation, choices[place].instant);
        for place in (0..choices.len()).filter(|it| good[*it] && !choices[*it].is_outside()) {
            escapes
                .entry(situation(place))
                .or_default()
                .push(&choices[place].guard);
        }
        let has_no_escape = |place: &&usize| !escapes.contains_key(&situation(**place));
        if let Some(forced) = bad.iter().rev().find(has_no_escape) {
            return Ok(Some(*forced));
        }
        bad.retain(|place| choices[*place].guard.has_open_inputs);
        let question = (state, good);
        if bad.is_empty() || self.forced.contains_key(&question) {
            return Ok(self.forced.get(&question).copied().flatten());
        }
        let mut forced = None;
        for place in bad.into_iter().rev() {
            let guard = &choices[place].guard;
            let others = escapes[&situation(place)].iter().map(|it| it.claim.clone());
            let claim = others.fold(guard.claim.clone(), |claim, it| claim.and_never(it, &[]));
            if space.witness(&claim)?.is_some() {
                forced = Some(place);
                break;
            }
        }
        self.forced.insert(question, forced);
        Ok(forced)
    }

    /// A run in which the outside wins. Each step leads to a node that was lost no later.
    pub fn losing_play(self, space: Space, model: &Model) -> Result<Counterexample, Incomplete> {
        let (mut graph, mut node) = (Graph::new(&model.settings), 0);

        let mut passed = IndexSet::<usize, RandomState>::default();
        let violation = loop {
            let state = graph
                .states
                .push(self.arena.states.get(self.nodes[node].state));
            if let (start, false) = passed.insert_full(node) {
                let cycle: Vec<Link> = graph.path_to(state).split_off(start);
                let place = self.nodes[node].owing[0] as usize;
                let fault = Fault::Cycle(members(graph.states.get(state))[place], cycle);
                let state = start as u32;
                break Violation { state, fault };
            }
            let place = match (self.fault(node).cloned(), self.losses[node].1) {
                (Some(fault), _) => break Violation { state, fault },
                (None, place) => place.expect("a node is lost by a fault or by a choice"),
            };
            let choice = &self.choices(node)[place];
            if let Err(error) = &choice.target {
                let fault = Fault::Panic(Some(choice.event), error.clone());
                break Violation { state, fault };
            }
            graph.parents.push((state, choice.event));
            node = self.targets[node][place].expect("the choice fails no assertion");
        };
        let play = graph.finish(space, model).counterexample(&violation);
        play.confirm(model).map(|()| play)
    }
}
