//! Solving the game.
//!
//! A node is a state, with the scenarios that have stood at `must_finish` yields ever since there
//! were last none such. The controller wins if it avoids every violation, and comes to nodes with
//! none again and again. That is a Büchi game, and with no `must_finish` a safety game.

use std::collections::VecDeque;

use foldhash::HashMap;
use foldhash::fast::RandomState;
use indexmap::IndexSet;

use super::arena::{Arena, Choice};
use crate::analysis::edges::Link;
use crate::analysis::graph::{Fault, Graph, Violation};
use crate::analysis::space::{LocalId, Space, Stop, Tables, members};
use crate::analysis::{Counterexample, Incomplete};
use crate::run::Model;

/// The round of a node that is not lost, and the distance of one that has none yet.
const NEVER: usize = usize::MAX;

pub(super) struct Game {
    arena: Arena,
    /// The state, and the scenarios that have yet to finish.
    nodes: IndexSet<(usize, Vec<LocalId>), RandomState>,
    /// For each choice of each node.
    pub targets: Vec<Vec<Option<usize>>>,
    sources: Vec<Vec<usize>>,
    /// When each node was found to be lost, and a choice that shows how the outside wins there.
    losses: Vec<(usize, Option<usize>)>,
    /// The last round in which nodes were lost with no regard to `must_finish` cycles.
    safety_rounds: usize,
    /// In how many steps the controller can force a node in which all have finished.
    distances: Vec<usize>,
    /// For a state and which of its choices are good, what z3 has said.
    forced: HashMap<(usize, Vec<bool>), Option<usize>>,
}

impl Game {
    pub fn new(arena: Arena, tables: &Tables, max_nodes: usize) -> Result<Self, Incomplete> {
        let mut nodes = IndexSet::<_, RandomState>::from_iter([(0, Vec::new())]);
        let mut targets: Vec<Vec<Option<usize>>> = Vec::new();
        while let Some((state, mut owing)) = nodes.get_index(targets.len()).cloned() {
            if owing.is_empty() {
                owing.extend(members(&arena.states[state]));
            }
            let next = arena.positions[state].choices.iter().map(|choice| {
                let moved = |local: &LocalId| choice.moves.iter().find(|it| it.0 == *local);
                let hot = owing.iter().filter(|local| tables.is_hot(**local));
                let after = hot.filter_map(|local| moved(local).map_or(Some(*local), |it| it.1));
                let mut owing = Vec::from_iter(after.filter(|local| tables.is_hot(*local)));
                owing.sort_unstable();
                owing.dedup();
                Some(nodes.insert_full((*choice.target.as_ref().ok()?, owing)).0)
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
            forced: HashMap::default(),
            arena,
            nodes,
            targets,
            sources,
        })
    }

    pub fn choices(&self, node: usize) -> &[Choice] {
        &self.arena.positions[self.nodes[node].0].choices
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
        there != NEVER && (here == 0 || there < here)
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
                        self.forced_choice(space, node, |game, it| game.losses[it].0 >= round)?;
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
                    let choice =
                        self.forced_choice(space, node, |game, it| game.distances[it] != NEVER)?;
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
        self.arena.positions[self.nodes[node].0].fault.as_ref()
    }

    fn measure_distances(&mut self, space: &mut Space) -> Result<(), Stop> {
        let is_goal = |node: &usize| self.is_winning(*node) && self.nodes[*node].1.is_empty();
        let mut queue: VecDeque<usize> = (0..self.nodes.len()).filter(is_goal).collect();
        self.distances = vec![NEVER; self.nodes.len()];
        queue.iter().for_each(|node| self.distances[*node] = 0);
        while let Some(reached) = queue.pop_front() {
            let distance = self.distances[reached];
            for node in self.sources[reached].clone() {
                let is_nearer = |game: &Self, it: usize| game.distances[it] <= distance;
                if self.is_winning(node)
                    && self.distances[node] == NEVER
                    && self.forced_choice(space, node, is_nearer)?.is_none()
                {
                    self.distances[node] = distance + 1;
                    queue.push_back(node);
                }
            }
        }
        Ok(())
    }

    /// A choice that is not good, and that the outside can force: it is the outside's own, or under
    /// some of its inputs the controller has no good one. Of the controller's, the last to be lost.
    fn forced_choice(
        &mut self,
        space: &mut Space,
        node: usize,
        is_good: impl Fn(&Self, usize) -> bool,
    ) -> Result<Option<usize>, Stop> {
        let (state, targets) = (self.nodes[node].0, &self.targets[node]);
        let good = Vec::from_iter(
            targets
                .iter()
                .map(|it| it.is_some_and(|it| is_good(self, it))),
        );
        let choices = &self.arena.positions[state].choices;
        let mut bad = Vec::from_iter((0..choices.len()).filter(|place| !good[*place]));
        bad.sort_by_key(|place| targets[*place].map(|it| self.losses[it].0));
        if let Some(outside) = bad.iter().find(|place| choices[**place].is_outside) {
            return Ok(Some(*outside));
        }
        let mut escapes = HashMap::<_, Vec<_>>::default();
        for (choice, _) in choices
            .iter()
            .zip(&good)
            .filter(|it| *it.1 && !it.0.is_outside)
        {
            escapes
                .entry(choice.guard.case)
                .or_default()
                .push(&choice.guard);
        }
        let has_no_escape = |place: &&usize| !escapes.contains_key(&choices[**place].guard.case);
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
            let others = escapes[&guard.case].iter().map(|it| it.claim.clone());
            let claim = others.fold(guard.claim.clone(), |claim, it| claim.and_never(it, &[]));
            space.solver.begin_step();
            if space.solver.witness(&claim)?.is_some() {
                forced = Some(place);
                break;
            }
        }
        self.forced.insert(question, forced);
        Ok(forced)
    }

    /// A run in which the outside wins. Each step leads to a node that was lost no later.
    pub fn losing_play(self, space: Space, model: &Model) -> Counterexample {
        let (mut graph, mut node) = (Graph::new(&model.settings), 0);
        let mut passed = IndexSet::<usize, RandomState>::default();
        let violation = loop {
            let state = graph.states.push(&self.arena.states[self.nodes[node].0]);
            if let (start, false) = passed.insert_full(node) {
                let cycle: Vec<Link> = graph.path_to(state).split_off(start);
                let fault = Fault::Cycle(self.nodes[node].1[0], cycle);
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
        graph.finish(space, model).counterexample(&violation)
    }
}
