//! Breadth-first search of the state space, so that the first violation is a nearest one.
//!
//! The explorer takes each level in batches. Threads expand the states that the tables cover, and
//! one thread expands the rest. What a batch holds does not depend on the threads, so neither does
//! any result.

use std::collections::VecDeque;
use std::ops::Range;

use super::numbering::Lookups;
use super::walk::Walk;
use super::{Purpose, Search};
use crate::analysis::graph::{Fault, Graph, HotGraph, Link, Links, NO_STATE, StateId, Violation};
use crate::analysis::parallel::in_parallel;
use crate::analysis::space::{
    Access, Expansion, Inputs, Post, Space, State, Stop, Summary, Tables, Target, members, schedule,
};
use crate::analysis::verdict::{Incomplete, without_timeouts};
use crate::formula::Source;

/// Once the search is known to be incomplete, it follows this many more transitions in the hope of
/// a violation. Its states may never repeat, so it could otherwise go on to the limit.
const GRACE: usize = 5000;
/// About this many transitions make a batch: enough to pay for starting threads, and few enough
/// for the processor's cache.
const BATCH: usize = 1 << 16;
/// A batch is cut into chunks of at least this many states, which threads take one at a time.
const CHUNK: usize = 128;
/// The most chunks in a batch, for each thread.
const CHUNKS: usize = 16;

pub(in crate::analysis) struct Explorer<'a, 'b> {
    pub search: &'a mut Search<'b>,
    pub walk: Walk,
    /// What has been found so far. The states stay with the walk until the end.
    pub graph: Graph,
    purpose: Purpose<'a>,
    /// The states that are being expanded. It is empty once the walk has no more.
    batch: Range<usize>,
    /// The size that was asked of the batch, and the count of the transitions before it.
    batch_size: usize,
    transitions_before: usize,
    /// The batch's states that still await exclusive access.
    deferred: VecDeque<StateId>,
    chunks: Vec<Chunk>,
    /// The edges of each chunk.
    edges: Vec<ChunkEdges>,
    hot: HotGraph,
    /// How many more transitions to follow, if that is limited.
    grace: Option<usize>,
}

/// How a call of [`Explorer::advance`] ended.
#[derive(PartialEq)]
pub(in crate::analysis) enum Advance {
    Made,
    /// A state has more classes of event than the trial allows. The next call expands it again.
    TrialLimitPassed,
}

/// The part of a batch that one thread expands. The alignment keeps chunks off each other's cache
/// lines.
#[derive(Default)]
#[repr(align(128))]
struct Chunk {
    out: Expansion,
    lookups: Lookups,
    /// Each state, with the place where its transitions end.
    expanded: Vec<(StateId, usize)>,
    /// The states that need exclusive access.
    deferred: Vec<StateId>,
    /// The states in which a run can end.
    ends: Vec<StateId>,
}

#[derive(Default)]
#[repr(align(128))]
struct ChunkEdges {
    /// The target of each transition.
    targets: Vec<StateId>,
    links: Links,
}

impl Chunk {
    /// Expands a state, unless that needs exclusive access.
    #[inline]
    fn expand(&mut self, id: StateId, state: &State, tables: &Tables, posts: &[Post]) {
        let first = self.out.transitions.len();
        let is_hot = || members(state).iter().any(|local| tables.is_hot(*local));
        match Access::Shared(tables).expand(state, posts, Inputs::All, &mut self.out) {
            Ok(it) if it.blocked.is_empty() && !(it.halt.is_some() && is_hot()) => {
                self.ends.extend(it.halt.map(|_| id));
                self.expanded.push((id, self.out.transitions.len()));
            }
            _ => {
                self.out.truncate(first);
                self.deferred.push(id);
            }
        }
    }

    fn add_links(&self, ChunkEdges { targets, links }: &mut ChunkEdges) {
        for (source, range) in self.sources() {
            for (transition, target) in self.out.transitions[range.clone()]
                .iter()
                .zip(&targets[range])
            {
                let (label, target) = (transition.event, *target);
                if target != NO_STATE || matches!(transition.target, Target::Fails(_)) {
                    links.push(Link {
                        source,
                        label,
                        target,
                    });
                }
            }
        }
    }

    fn sources(&self) -> impl Iterator<Item = (StateId, Range<usize>)> {
        let mut start = 0;
        (self.expanded.iter())
            .map(move |(id, end)| (*id, std::mem::replace(&mut start, *end)..*end))
    }
}

impl<'a, 'b> Explorer<'a, 'b> {
    /// `walk` has been started.
    pub fn new(search: &'a mut Search<'b>, purpose: Purpose<'a>, walk: Walk) -> Result<Self, Stop> {
        let mut explorer = Self {
            graph: Graph::new(&search.model.settings),
            search,
            walk,
            purpose,
            batch: 0..0,
            batch_size: 1,
            transitions_before: 0,
            deferred: VecDeque::new(),
            chunks: vec![Chunk::default()],
            edges: vec![ChunkEdges::default()],
            hot: HotGraph::default(),
            grace: None,
        };
        explorer.take_batch()?;
        Ok(explorer)
    }

    pub fn has_states_left(&self) -> bool {
        !self.batch.is_empty()
    }

    /// Whether the purpose is met or a limit is passed. `graph` then has the finding or the reason.
    pub fn should_stop(&mut self) -> bool {
        // An assertion fails one event deeper than its state, so that level is finished first.
        let is_answered = match self.purpose {
            Purpose::Verdict => self.graph.nearest.is_some_and(|it| it.0 <= self.walk.depth),
            Purpose::Graph => false,
            Purpose::Find(_) => self.graph.found.is_some(),
        };
        is_answered || self.grace == Some(0) || self.is_out_of_room()
    }

    pub fn shorten_grace(&mut self) {
        self.grace = self.grace.map(|grace| grace.min(GRACE / 10));
    }

    /// Expands the states of a batch that the tables cover, or else one of the batch's others.
    /// `trial_branches` is a limit on that state's classes of event, below the search's own.
    #[inline]
    pub fn advance(&mut self, trial_branches: Option<usize>) -> Result<Advance, Stop> {
        if let Some(&id) = self.deferred.front() {
            if self.expand_exclusively(id, trial_branches)? == Advance::TrialLimitPassed {
                return Ok(Advance::TrialLimitPassed);
            }
            self.deferred.pop_front();
            let Chunk { out, lookups, .. } = &mut self.chunks[0];
            self.walk.index.prepare(out, lookups);
            self.absorb(1);
        } else {
            let chunks = (self.batch.len() / CHUNK).clamp(1, CHUNKS * self.search.threads);
            self.expand_shared(self.batch.clone(), chunks);
            self.absorb(chunks);
        }
        if self.deferred.is_empty() {
            let each =
                (self.graph.transitions - self.transitions_before).div_ceil(self.batch.len());
            // A batch holds a copy of each target, so long states make it smaller.
            let each = each * self.walk.states.last().len().div_ceil(64);
            self.batch_size = (BATCH / each.max(4)).clamp(1, 2 * self.batch_size);
            self.take_batch()?;
        }
        Ok(Advance::Made)
    }

    fn take_batch(&mut self) -> Result<(), Stop> {
        if self.search.counts_only_events
            && let Some(first) = self.walk.next_level()
        {
            self.add_timeouts_to_level(first)?;
        }
        self.batch = self.walk.take(self.batch_size);
        self.transitions_before = self.graph.transitions;
        Ok(())
    }

    /// Extends the level that begins at `first` by the states that timeouts lead to from it.
    fn add_timeouts_to_level(&mut self, first: usize) -> Result<(), Stop> {
        let (mut next, mut out) = (first, Expansion::default());
        let (walk, parents) = (&mut self.walk, &mut self.graph.parents);
        while next < walk.states.len().min(self.search.max_states) {
            out.clear();
            let state = walk.states.get(next as StateId).to_vec();
            match walk.expand(&state, Inputs::All, &mut out) {
                // The state's own expansion reports the error.
                Ok(_) | Err(Stop::Error(_)) => {}
                Err(stop) => return Err(stop),
            }
            let events = &walk.space.tables.events;
            (out.transitions).retain(|it| events.get(it.event).source() == Source::Timeout);
            for (transition, target) in out.transitions.iter().zip(walk.number_targets(&out)) {
                if target as usize == parents.len() + 1 {
                    parents.push((next as StateId, transition.event));
                }
            }
            next += 1;
        }
        Ok(())
    }

    /// Expands `ids` in `count` chunks, and defers the states that need exclusive access.
    fn expand_shared(&mut self, ids: Range<usize>, count: usize) {
        if self.chunks.len() < count {
            self.chunks.resize_with(count, Default::default);
            self.edges.resize_with(count, Default::default);
        }
        let (threads, start) = (self.threads_for(count), |place| {
            ids.start + place * ids.len() / count
        });
        let Walk {
            states,
            posts,
            index,
            ..
        } = &self.walk;
        let (chunks, tables) = (&mut self.chunks[..count], &self.walk.space.tables);
        in_parallel(
            threads,
            || (),
            chunks.iter_mut().enumerate(),
            |(place, chunk)| {
                for id in start(place)..start(place + 1) {
                    chunk.expand(id as StateId, states.get(id as StateId), tables, posts);
                    index.prepare(&mut chunk.out, &mut chunk.lookups);
                }
            },
        );
        self.deferred
            .extend(chunks.iter_mut().flat_map(|it| it.deferred.drain(..)));
    }

    fn threads_for(&self, chunks: usize) -> usize {
        self.search.threads.min(chunks.div_ceil(2))
    }

    fn expand_exclusively(&mut self, id: StateId, trial: Option<usize>) -> Result<Advance, Stop> {
        let (state, out) = (self.walk.states.get(id).to_vec(), &mut self.chunks[0].out);
        let first = out.transitions.len();
        self.walk.space.trial_branches = trial;
        let result = self.walk.expand(&state, Inputs::All, out);
        self.walk.space.trial_branches = None;
        let cut = trial.map(Incomplete::BranchLimit);
        if cut.is_some()
            && result
                .as_ref()
                .is_ok_and(|summary| summary.incomplete_reason == cut)
        {
            out.truncate(first);
            return Ok(Advance::TrialLimitPassed);
        }
        match result.and_then(|summary| self.judge_state(id, &state, summary)) {
            Err(Stop::Error(_)) if self.is_out_of_room() => {}
            // When the solver fails, only this state's remaining transitions are lost.
            Err(Stop::Error(error)) => {
                let (path, events) = (self.graph.path_to(id), &self.walk.space.tables.events);
                let labels: Vec<_> = path.iter().map(|it| events.label(it.label)).collect();
                let timeouts = self
                    .walk
                    .space
                    .timeouts_of(members(self.walk.states.get(0)));
                let events = without_timeouts(&schedule(&timeouts, &labels));
                let reason = Incomplete::from_solver(error.after(events))?;
                self.graph.incomplete_reason.get_or_insert(reason);
            }
            result => result?,
        }
        let reason = self.walk.space.incomplete_reason.take();
        self.note(reason);
        let chunk = &mut self.chunks[0];
        chunk.expanded.push((id, chunk.out.transitions.len()));
        for transition in &chunk.out.transitions {
            match transition.target {
                Target::State { .. } => {}
                Target::Found => drop(self.graph.found.get_or_insert((id, transition.event))),
                Target::Fails(error) => {
                    let error = self.walk.space.tables.errors[error as usize].clone();
                    let fault = Fault::Panic(Some(transition.event), error);
                    let source = self.walk.space.tables.events.get(transition.event).source();
                    let is_free = self.search.counts_only_events && source == Source::Timeout;
                    let depth = self.walk.depth + usize::from(!is_free);
                    self.graph.violate(depth, Violation { state: id, fault });
                }
            }
        }
        Ok(Advance::Made)
    }

    fn judge_state(
        &mut self,
        id: StateId,
        state: &State,
        mut summary: Summary,
    ) -> Result<(), Stop> {
        self.note(summary.incomplete_reason.take());
        if self.purpose.goal().is_none()
            && let Some(dead_end) = self.walk.dead_end(self.search, state, summary)?
        {
            let graph = &mut self.graph;
            graph.deadlocks.extend(dead_end.is_deadlock.then_some(id));
            graph.ends.extend(dead_end.is_end.then_some(id));
            if let Some(fault) = dead_end.fault {
                graph.violate(self.walk.depth, Violation { state: id, fault });
            }
        }
        Ok(())
    }

    /// Records why the search is incomplete, and starts the grace unless the states stay finite.
    fn note(&mut self, reason: Option<Incomplete>) {
        let Some(reason) = reason else { return };
        if !matches!(reason, Incomplete::Unmodelled { .. }) {
            self.grace.get_or_insert(GRACE);
        }
        self.graph.incomplete_reason.get_or_insert(reason);
    }

    /// Numbers the targets of the first `count` chunks' transitions, and adds them to the graph.
    fn absorb(&mut self, count: usize) {
        let threads = self.threads_for(count);
        let batch = Vec::from_iter(self.chunks[..count].iter().map(|chunk| &chunk.lookups));
        let new = self.walk.index.look_up(&batch, &self.walk.states, threads);
        self.admit(new);
        let (chunks, index) = (&self.chunks[..count], &self.walk.index);
        let add_states = || {
            let batch = Vec::from_iter(chunks.iter().map(|it| (&it.out, &it.lookups)));
            let mut source = (0, 0);
            index.add_new(&batch, &mut self.walk.states, |part, place| {
                let Chunk { out, expanded, .. } = &chunks[part];
                if source.0 != part {
                    source = (part, 0);
                }
                while expanded[source.1].1 <= place {
                    source.1 += 1;
                }
                (self.graph.parents).push((expanded[source.1].0, out.transitions[place].event));
            });
        };
        let keeps_edges = self.purpose == Purpose::Graph;
        let parts = chunks.iter().zip(&mut self.edges).enumerate();
        in_parallel(threads, add_states, parts, |(place, (chunk, edges))| {
            index.targets(place, &chunk.lookups, &mut edges.targets);
            if keeps_edges {
                chunk.add_links(edges);
            }
        });
        (0..count).for_each(|place| self.finish_chunk(place));
        // The edges stay in the order of the batches, and within one in that of the chunks.
        if keeps_edges && count > 1 {
            let links = self.edges[..count].iter_mut().map(|it| it.links.take());
            self.graph.links.extend(links);
        }
    }

    /// Admits as many of the batch's `new` states as the limits on states and depth allow.
    fn admit(&mut self, new: usize) {
        let known = self.walk.states.len();
        let passed = |count| (self.search).size_limit_passed(known + count, self.walk.depth + 1);
        if new == 0 || passed(new).is_none() {
            return;
        }
        let (count, limit) = (0..new)
            .find_map(|count| Some((count, passed(count + 1)?)))
            .expect("the last one passes it");
        self.walk.index.admit_only(count);
        if matches!(limit, Incomplete::StateLimit(_)) {
            self.grace = Some(0);
        }
        self.graph.incomplete_reason.get_or_insert(limit);
    }

    fn finish_chunk(&mut self, place: usize) {
        let (graph, tables) = (&mut self.graph, &self.walk.space.tables);
        let (chunk, targets) = (&mut self.chunks[place], &self.edges[place].targets);
        graph.ends.append(&mut chunk.ends);
        if tables.has_hot_locals && !matches!(self.purpose, Purpose::Find(_)) {
            for (id, range) in chunk.sources() {
                let locals = members(self.walk.states.get(id));
                if locals.iter().any(|it| tables.is_hot(*it)) {
                    self.hot.add(id, &chunk.out, range, targets);
                }
            }
        }
        self.grace = self.grace.map(|grace| grace.saturating_sub(targets.len()));
        graph.transitions += targets.len();
        if graph.incomplete_reason.is_some() {
            let left_out = (chunk.out.transitions.iter().zip(targets))
                .filter(|(it, id)| **id == NO_STATE && matches!(it.target, Target::State { .. }));
            graph.transitions -= left_out.count();
        }
        chunk.out.clear();
        chunk.lookups.clear();
        chunk.expanded.clear();
    }

    /// Ends the search, and looks for a cycle that breaks a `must_finish`.
    pub fn finish(mut self) -> (Graph, Space) {
        drop(self.walk.index);
        let (mut graph, mut space) = (self.graph, self.walk.space);
        graph.states = self.walk.states;
        graph.links.push(self.edges[0].links.take());
        graph.incomplete_reason = graph.incomplete_reason.or_else(|| space.final_reason());
        #[cfg(feature = "tracing")]
        if graph.transitions == 0 && graph.incomplete_reason.is_none() && graph.nearest.is_none() {
            tracing::warn!(target: "sbp", "{}", crate::analysis::graph::NO_STEP);
        }
        let wants_cycle = self.purpose == Purpose::Graph || graph.nearest.is_none();
        if wants_cycle && let Some(cycle) = self.hot.fair_cycle(&graph.states, &space.tables, None)
        {
            graph.violate(usize::MAX, cycle);
        }
        (graph, space)
    }

    /// Whether the time or the memory has run out.
    fn is_out_of_room(&mut self) -> bool {
        let (space, states) = (&mut self.walk.space, &self.walk.states);
        let links = usize::from(self.purpose == Purpose::Graph) * self.graph.transitions;
        let bytes = states.bytes() + self.hot.bytes() + 8 * links;
        let limit = (self.search.time_limit_passed(self.walk.began.elapsed()))
            .or_else(|| space.memory_passed(bytes, states.last()));
        limit
            .map(|it| self.graph.incomplete_reason.get_or_insert(it))
            .is_some()
    }
}
